"""A contract's value by the short rate and the ratings of all its parties (Huge ch. 4)."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from ..arrays import Floats
from ..numerics.pde.operators import Tridiagonal
from ..numerics.pde.stepping import Operator, step
from .contracts import Contract, RateGrid
from .parties import Migration, Party
from .promised import Promised, by_step, rate_motion


class Settlement(StrEnum):
    """What is claimed on a default. The defaulter pays only its recovery on what it owes."""

    PRE_DEFAULT = "pre_default"
    """The risky value just before (Duffie and Huang; (4.1))."""
    RISKLESS = "riskless"
    """The value between riskless parties (§4.8.3, after Jarrow, Lando and Turnbull)."""
    GROSS = "gross"
    """Each side's future payments apart, with no netting between dates (Hübner)."""
    NEXT_PAYMENT = "next_payment"
    """The next payment alone."""
    STOP = "stop"
    """Nothing: the swap-stop contract."""


@dataclass(frozen=True)
class Values:
    """Today's values to the desk, shaped (variants, reference's, desk's, counterparty's rating)."""

    riskless: Floats
    counterparty_part: Floats
    desk_part: Floats

    @property
    def adjustment(self) -> Floats:
        return self.counterparty_part + self.desk_part

    @property
    def risky(self) -> Floats:
        return self.riskless + self.adjustment


@dataclass(frozen=True)
class TwoSided:
    """Equation (4.12) less the riskless one, solved for each side's part of the adjustment."""

    grid: RateGrid
    counterparty: Party
    desk: Party = field(default_factory=Party.riskless)
    reference: Party | None = None
    settlement: Settlement | str = Settlement.RISKLESS
    simultaneous: float = 0.0
    """The share of the rarer firm's upgrades, downgrades and defaults that strike both at once.

    The firms are the counterparty and the reference name, or else the desk. Each keeps its own law.
    """
    trigger: int | None = None
    """The contract ends when a party with ratings falls to this place on the scale, or below."""
    trigger_pays_riskless: bool = True
    """Otherwise it pays the value with no trigger and that party one rating above it (§4.6)."""

    def independent(self) -> "TwoSided":
        """With no simultaneous moves, and no generator that depends on the rate."""
        return replace(
            self,
            counterparty=self.counterparty.without_rate_dependence(),
            desk=self.desk.without_rate_dependence(),
            reference=self.reference and self.reference.without_rate_dependence(),
            simultaneous=0.0,
        )

    def solve(self, contract: Contract) -> Values:
        """All ratings at once. Entries at or below a trigger are NaN."""
        if not 0 <= self.simultaneous <= 1 or (self.trigger is not None and self.trigger < 1):
            raise ValueError("simultaneous is from 0 to 1, and a trigger is below the best rating")
        grid, rule = self.grid, Settlement(self.settlement)
        promised = Promised(grid, self.reference)
        after, middle = promised.roll_back(contract)
        claims = middle
        if rule in (Settlement.GROSS, Settlement.NEXT_PAYMENT):
            gross = rule is Settlement.GROSS
            claims = promised.roll_back(contract, gains=gross, next_only=not gross)[1]
            if gross:
                middle = claims - promised.roll_back(contract * -1, gains=True)[1]
        shape = (promised.size, self.desk.ratings, self.counterparty.ratings)
        plain = np.zeros((2, *after.shape[1:3], *shape))
        triggered, motion = plain, rate_motion(grid, shape)
        theirs, ours = by_step(self.counterparty, grid), by_step(self.desk, grid)
        for i in range(len(middle) - 1, -1, -1):
            half = np.exp(-grid.lattice.interest[i] / 2)[:, None, None, None]
            protection = contract.protection[:, i + 1, :, None, None, None]
            parties = Migration(theirs[i], -1), Migration(ours[i], -2)
            now = _Step(
                self, motion, parties, promised.migrations[i], middle[i], claims[i], protection
            )
            length, ended = grid.times[i + 1] - grid.times[i], None
            if self.trigger is None or not self.trigger_pays_riskless:
                early = now.back(half * plain, length, None, None)
                plain, ended = half * early, (early + half * plain) / 2
            if self.trigger is not None:
                triggered = half * now.back(half * triggered, length, self.trigger, ended)
        centre, alive = len(grid.states) // 2, slice(max(promised.size - 1, 1))
        parts = (plain if self.trigger is None else triggered)[:, :, centre, alive]
        if self.trigger is not None:
            parts[..., self.trigger :] = parts[..., self.trigger :, :] = np.nan
        return Values(after[0, :, centre, alive] + np.zeros(parts.shape[1:]), parts[0], parts[1])


@dataclass(frozen=True)
class _Step:
    """The equation in the middle of one step. Parts are (side, variants, nodes, three ratings)."""

    model: TwoSided
    motion: Tridiagonal
    parties: tuple[Migration, Migration]
    """The counterparty's and the desk's generators, with default."""
    reference: list[Migration]
    riskless: Floats
    claim: Floats
    protection: Floats

    def back(
        self, parts: Floats, length: float, trigger: int | None, ended: Floats | None
    ) -> Floats:
        """One ADI step. Settlement and simultaneous moves are explicit, with a corrector."""
        recursive = self.model.settlement == Settlement.PRE_DEFAULT
        operators: list[Operator] = [self.motion, *self.reference]
        source: Floats | float = 0.0
        if ended is not None and trigger is not None:
            for axis in (-1, -2):
                ended = ended.take(np.arange(ended.shape[axis]).clip(max=trigger - 1), axis)
        defaults = [party.spread(party.matrices[:, :-1, -1]) for party in self.parties]
        for party in self.parties:
            live = party.matrices[:, :-1, :-1].copy()
            if recursive:
                live += party.matrices[:, :-1, -1:] * np.eye(live.shape[-1])
            if trigger is not None:
                falls = live[:, :trigger, trigger:].sum(axis=-1)
                live[:, :trigger, trigger:] = live[:, trigger:] = 0
                if ended is not None and live.shape[-1] > trigger:
                    falls = np.pad(falls, ((0, 0), (0, live.shape[-1] - trigger)))
                    source = source + party.spread(falls) * ended.take([trigger - 1], party.axis)
            if live.any():
                operators.append(Migration(live, party.axis))

        def explicit(values: Floats) -> Floats:
            jumps, change = self._jumps(values), np.empty_like(values)
            for side in (0, 1):
                np.multiply(defaults[side], jumps[side], out=change[side])
            if self.model.simultaneous:
                change += self._together(values, jumps, defaults, trigger, ended)
            return change

        guess = step(parts, operators, length, source=source + explicit(parts))
        if not (recursive or self.model.simultaneous):
            return guess
        return step(parts, operators, length, source=source + explicit((parts + guess) / 2))

    def _jumps(self, parts: Floats) -> tuple[Floats, Floats]:
        """What the desk gains on the counterparty's default, and on its own."""
        rule, value, claim = self.model.settlement, self.riskless, self.claim
        theirs, ours = 1 - self.model.counterparty.recovery, 1 - self.model.desk.recovery
        if rule == Settlement.STOP:
            return -value, -value
        if rule == Settlement.GROSS:
            return -theirs * claim, ours * (claim - value)
        if rule == Settlement.PRE_DEFAULT:
            risky = value + parts[0] + parts[1]
            return -theirs * np.maximum(risky, 0), -ours * np.minimum(risky, 0)
        forgone = claim - value
        return forgone - theirs * np.maximum(claim, 0), forgone - ours * np.minimum(claim, 0)

    def _together(
        self,
        parts: Floats,
        jumps: tuple[Floats, Floats],
        defaults: list[Floats],
        trigger: int | None,
        ended: Floats | None,
    ) -> Floats:
        """What moving together adds: the joint move, less the two single moves that it replaces."""
        model, pair = self.model, (self.parties[0], (self.reference or [self.parties[1]])[0])
        seen, change = parts, np.zeros_like(parts)
        if trigger is not None:
            seen = np.zeros_like(parts) if ended is None else ended.copy()
            seen[..., :trigger, :trigger] = parts[..., :trigger, :trigger]
        for side in (np.triu, np.tril):
            moves, rates = [], []
            for firm in pair:
                size = parts.shape[firm.axis]
                live = firm.matrices.clip(min=0) * (1 - np.eye(firm.matrices.shape[-1]))
                live[..., -1] = 0
                live = side(live)[:, :size, :size]
                total = live.sum(axis=-1)
                shares = live / np.maximum(total, 1e-300)[..., None]
                moves.append(Migration(shares - np.eye(size), firm.axis))
                rates.append(firm.spread(total))
            change += np.minimum(*rates) * moves[0].apply(moves[1].apply(seen))
        recursive = model.settlement == Settlement.PRE_DEFAULT
        if self.reference:
            joint = np.minimum(defaults[0], pair[1].spread(pair[1].matrices[..., -1])).clip(min=0)
            # The protection falls due from a party that has just failed.
            rest = self.riskless[..., -1:, :, :] + recursive * parts[..., -1:, :, :].sum(axis=0)
            claim, kept = rest + self.protection, model.counterparty.recovery
            stops = model.settlement == Settlement.STOP
            loss = claim if stops else (1 - kept) * np.maximum(claim, 0)
            change[0] -= joint * (loss + jumps[0])
            change += (not recursive) * joint * (parts - parts[..., -1:, :, :])
        else:
            joint = np.minimum(*defaults).clip(min=0)
            change += (not recursive) * joint * parts
            if model.settlement in (Settlement.STOP, Settlement.NEXT_PAYMENT):
                # Both defaults forgo the same payments, which must be counted once.
                claim = self.claim * (model.settlement == Settlement.NEXT_PAYMENT)
                change -= joint * (claim - self.riskless) / 2
        return np.asarray(model.simultaneous * change)
