// Makes elements. A string among the children becomes a text node, so it is never read as markup.
const Dom = (() => {
  function filled(element, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
      if (typeof value === "function") element.addEventListener(name, value);
      else if (value != null) element.setAttribute(name, value);
    }
    element.append(...children.flat(Infinity).filter(Boolean));
    return element;
  }
  const html = (tag, attributes = {}, ...children) =>
    filled(document.createElement(tag), attributes, children);
  const svg = (tag, attributes = {}, ...children) =>
    filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

  // `columns` are {title, unit}; a row's cells are strings or elements.
  function table(label, columns, rows) {
    const heads = columns.map(({ title, unit }) => html("th", { scope: "col", class: unit }, title));
    const line = (row) =>
      html("tr", {}, row.map((cell, at) => html("td", { class: columns[at].unit }, cell)));
    return html("div", { class: "scroll", role: "group", "aria-label": label },
      html("table", {}, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows.map(line))));
  }

  const address = (item, site) => `#${new URLSearchParams({ item, site: site ?? "" })}`;
  const byId = (id) => document.getElementById(id);
  return { html, svg, table, address, byId };
})();
