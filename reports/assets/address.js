// The state of every menu, filter and sort lives in the address, after its #, and nowhere else.
// So Back, a reload and a shared link all show the same thing.

const address = {
  followers: [],

  get(name) {
    return new URLSearchParams(location.hash.slice(1)).get(name);
  },

  // An empty value is the default, and is left out. Back leaves the page, and does not undo a key.
  set(changes) {
    const state = new URLSearchParams(location.hash.slice(1));
    for (const [name, value] of Object.entries(changes)) {
      if (value) state.set(name, value);
      else state.delete(name);
    }
    history.replaceState(null, "", location.href.split("#")[0] + (state.size ? `#${state}` : ""));
  },

  // Calls `show` now, and again whenever the address is changed from outside.
  follow(show) {
    this.followers.push(show);
    return show();
  },

  jump() {
    const target = document.getElementById(this.get("at"));
    if (!target) return;
    target.tabIndex = -1;
    target.focus({ preventScroll: true });
    target.scrollIntoView();
  },
};

addEventListener("hashchange", async () => {
  await Promise.all(address.followers.map((show) => show()));
  address.jump();
});

// A link to a place on the page keeps the rest of the state.
document.addEventListener("click", (event) => {
  const link = event.target.closest?.('a[href^="#at="]');
  if (!link) return;
  event.preventDefault();
  address.set({ at: link.getAttribute("href").slice(4) });
  address.jump();
});
