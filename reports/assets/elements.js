// Makes elements. Text is only ever set as text, so nothing that a user delivers is read as markup.

const site = document.documentElement.dataset;

function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
    else if (value || value === 0) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

function button(text, onclick, attributes = {}) {
  return element("button", { type: "button", onclick, ...attributes }, text);
}

function linked(text, href) {
  return href && text ? element("a", { href }, text) : text;
}

function slug(title) {
  return title.toLowerCase().replaceAll("&", "n").match(/[a-z0-9]+/g).join("-");
}

function block(title, kind, wide, note, content) {
  return element(
    "article",
    { id: slug(title), class: wide ? "wide" : "narrow", "data-kind": kind },
    element("div", { class: "head" }, element("h3", {}, title)),
    content,
    note && element("p", { class: "note" }, note),
  );
}

function section(title, blocks) {
  return element(
    "section",
    { id: slug(`section ${title}`) },
    element("h2", {}, title),
    element("div", { class: "blocks" }, ...blocks),
  );
}
