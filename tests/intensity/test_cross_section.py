import numpy as np
import pytest

from hazardline.models.intensity.cross_section import UNRATED, CrossSection, Traits

SECTORS = {"banks": 0.3, "energy": 0.1, "utilities": -0.2}


def market(count=150, noise=0.0):
    """Names with three quotes each, whose log spreads are sums of known effects."""
    rng = np.random.default_rng(3)
    names = np.repeat(np.arange(count), 3)
    notch, sector = rng.choice([2, 5, 8, 11], count)[names], rng.choice(list(SECTORS), count)[names]
    traits = Traits(rng.uniform(1, 10, len(names)), notch, {"sector": sector})
    return traits, truth(traits) * np.exp(noise * rng.standard_normal(count))[names], names


def truth(traits):
    sector = np.array([SECTORS[each] for each in traits.groups["sector"]])
    return 0.002 * np.exp(0.2 * traits.notch + sector) * traits.years**0.3


WANTED = Traits(np.array([2.0, 5, 7]), np.array([3, 8, 10]), {"sector": np.array(list(SECTORS))})


def test_effects_are_found_and_carried_to_ratings_that_nobody_has():
    assert CrossSection.fit(*market()).spreads(WANTED) == pytest.approx(truth(WANTED), rel=0.002)


def test_a_tenth_of_the_names_in_distress_moves_the_curves_by_little():
    traits, spreads, names = market(noise=0.1)
    clean = CrossSection.fit(traits, spreads, names).spreads(WANTED)
    spoiled = CrossSection.fit(traits, spreads * np.where(names % 10, 1, 30), names)
    # Least squares would raise every spread by 40%.
    assert spoiled.spreads(WANTED) == pytest.approx(clean, rel=0.06)


def test_a_name_with_many_quotes_has_one_vote():
    names = np.append(np.zeros(50, int), np.arange(1, 6))
    traits = Traits(np.full(55, 5.0), np.full(55, UNRATED))
    fit = CrossSection.fit(traits, np.where(names, 0.01, 0.05), names)
    assert fit.spreads(traits) == pytest.approx(0.01, rel=0.01)


def test_a_name_left_out_gets_what_a_fit_without_it_gives():
    traits, spreads, names = market(40, noise=0.3)
    fit = CrossSection.fit(traits, spreads, names)
    assert np.std(np.log(fit.left_out / spreads)) > np.std(np.log(fit.spreads(traits) / spreads))
    for name in (0, 17):
        kept = names != name
        others = Traits(
            traits.years[kept], traits.notch[kept], {"sector": traits.groups["sector"][kept]}
        )
        refitted = CrossSection.fit(others, spreads[kept], names[kept]).spreads(traits)
        assert fit.left_out[~kept] == pytest.approx(refitted[~kept], rel=0.03)
