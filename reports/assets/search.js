// The search box, over the firms, positions, bonds and pools of a version.

const MOST_FOUND = 12;

async function searchIndex() {
  const kinds = await loadData("search");
  for (const kind of kinds) kind.texts ??= kind.ids.map((id, at) => `${id} · ${kind.words[at]}`.toLowerCase());
  return kinds;
}

// A whole identifier comes first, then a firm's whole name or alias, then a start, then the rest.
function matches(kinds, typed) {
  const wanted = typed.trim().toLowerCase();
  const words = wanted.split(/\s+/);
  const ranks = [[], [], [], []];
  let total = 0;
  for (const { kind, ids, words: about, texts } of kinds) {
    texts.forEach((text, at) => {
      if (!words.every((word) => text.includes(word))) return;
      const isFirm = kind === "firm";
      let rank = text.startsWith(wanted) || isFirm ? 2 : 3;
      if (text.startsWith(`${wanted} · `)) rank = 0;
      else if (isFirm && text.split(/ · |;/).includes(wanted)) rank = 1;
      else if (isFirm && !text.split(/[ ;]/).some((word) => word.startsWith(words[0]))) rank = 3;
      if (ranks[rank].length < MOST_FOUND) ranks[rank].push({ kind, id: ids[at], about: about[at] });
      total += 1;
    });
  }
  return { found: ranks.flat().slice(0, MOST_FOUND), total };
}

function startSearch() {
  const input = document.querySelector(".search input");
  if (!input) return;
  const list = document.getElementById("found");
  const options = () => [...list.querySelectorAll("a")];
  let active = 0;
  let answered;

  function choose(at) {
    active = at;
    options().forEach((option, place) => (option.ariaSelected = place === at));
    input.setAttribute("aria-activedescendant", options()[at]?.id ?? "");
    options()[at]?.scrollIntoView({ block: "nearest" });
  }

  function open(isOpen) {
    list.hidden = !isOpen;
    input.ariaExpanded = isOpen;
  }

  async function answer() {
    try {
      const kinds = await searchIndex();
      if (!input.value.trim()) {
        list.replaceChildren();
        return open(false);
      }
      const { found, total } = matches(kinds, input.value);
      const rest = total ? `and ${(total - found.length).toLocaleString("en")} more` : "Nothing matches.";
      list.replaceChildren(
        ...found.map(({ kind, id, about }, at) =>
          element(
            "a",
            { id: `found-${at}`, role: "option", tabindex: "-1", href: viewAddress(kind, id) },
            element("small", {}, kind),
            element("strong", {}, id),
            element("span", {}, about),
          ),
        ),
        ...(total && total === found.length ? [] : [element("p", { role: "status" }, rest)]),
      );
    } catch (error) {
      list.replaceChildren(element("p", { role: "status" }, error.message));
    }
    open(true);
    choose(0);
  }

  for (const name of ["focus", "input"]) input.addEventListener(name, () => (answered = answer()));
  input.addEventListener("blur", () => open(false));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && options().length) {
      event.preventDefault();
      choose((active + step + options().length) % options().length);
    } else if (event.key === "Escape") {
      open(false);
    } else if (event.key === "Enter") {
      await answered;
      options()[active]?.click();
    }
  });
}
