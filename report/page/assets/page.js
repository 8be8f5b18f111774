// Brings the page to life, and follows its address: #item=...&site=... opens an item.
(async () => {
  const { html, byId } = Dom;
  // A Friday's report is not stale on Monday.
  const STALE_DAYS = 4;

  function warnIfOld() {
    const now = new Date();
    const today = Date.UTC(now.getFullYear(), now.getMonth(), now.getDate());
    const days = (today - Date.parse(byId("as-of").dateTime)) / Format.DAY;
    byId("age").hidden = days < STALE_DAYS;
    byId("age").replaceChildren(`These figures are ${Format.shown(days)} days old. Look for a newer report, or ask whether the nightly run has stopped: `,
      html("code", {}, "buffercast status"));
  }

  function fold(holder) {
    const rows = [...holder.querySelectorAll("tbody tr")];
    const extra = rows.slice(Number(holder.dataset.unfolded));
    if (extra.length < 2) return;
    const button = html("button", { type: "button", class: "quiet", click: toggle });
    function toggle() {
      const [folded] = extra.map((row) => row.classList.toggle("folded"));
      button.textContent = folded ? `Show ${Format.shown(extra.length)} more` : "Show fewer";
      button.setAttribute("aria-expanded", !folded);
    }
    toggle();
    holder.after(button);
  }

  function rowOf({ item, site }, hash) {
    const asked = new URLSearchParams(hash.slice(1));
    const [wanted, place] = [asked.get("item"), asked.get("site")];
    let row = item.indexOf(wanted);
    while (row >= 0 && place !== null && (site[row] ?? "") !== place) row = item.indexOf(wanted, row + 1);
    return row;
  }

  function describeLinks({ columns }) {
    for (const link of document.querySelectorAll("[data-unfolded] a")) {
      link.after(Words.description(columns.description[rowOf(columns, link.hash)]));
    }
  }

  function follow({ columns }, { manySites, listed }) {
    const [front, view, title] = [byId("front"), byId("item"), document.title];
    const link = (row, words) => row != null && html("a", { href: Dom.address(columns.item[row], columns.site[row]) }, words);
    let left = { hash: null };

    function leaveItem() {
      if (!front.hidden) return;
      [front.hidden, view.hidden, document.title] = [false, true, title];
      if (location.hash !== left.hash) return byId(location.hash.slice(1))?.scrollIntoView();
      left.focus.focus({ preventScroll: true });
      scrollTo(0, left.scroll);
    }

    async function route({ oldURL } = {}) {
      const { hash } = location;
      const asked = new URLSearchParams(hash.slice(1));
      if (!asked.has("item")) return leaveItem();
      if (!front.hidden && oldURL) left = { hash: new URL(oldURL).hash, scroll: scrollY, focus: document.activeElement };
      const [item, site] = [asked.get("item"), asked.get("site")];
      const row = rowOf(columns, hash);
      const content = row < 0
        ? html("h1", { tabindex: -1 }, `${item}${site ? ` at ${site}` : ""} is not among this report's items.`)
        : ItemView.content(await Data.detail(row), manySites, columns.description);
      if (location.hash !== hash) return;
      const at = listed().indexOf(row);
      const steps = html("nav", { class: "steps", "aria-label": "Items" },
        html("a", { href: left.hash === null ? "#items" : left.hash || "#" }, "\u2190 Back to the report"),
        at >= 0 && [link(listed()[at - 1], "Previous item"), link(listed()[at + 1], "Next item")]);
      view.replaceChildren(html("div", {}, steps, content));
      [front.hidden, view.hidden, document.title] = [true, false, `${item} \u00b7 ${title}`];
      view.querySelector("h1").focus({ preventScroll: true });
      scrollTo(0, 0);
    }

    addEventListener("hashchange", route);
    addEventListener("keydown", (event) => {
      if (event.key === "Escape" && front.hidden) view.querySelector("a").click();
      if (event.key !== "/" || front.hidden || event.target.matches("input, select")) return;
      event.preventDefault();
      byId("items").scrollIntoView();
      byId("search").focus();
    });
    return route();
  }

  warnIfOld();
  document.addEventListener("visibilitychange", warnIfOld);
  document.querySelectorAll("[data-unfolded]").forEach(fold);
  const waiting = byId("items-waiting");
  waiting.textContent = "Unpacking the items\u2026";
  for (const figure of document.querySelectorAll("[data-chart]")) Chart.fill(figure, JSON.parse(figure.dataset.chart));
  const data = await Data.load().catch((error) => {
    waiting.textContent = "The items could not be unpacked: the file is damaged, or the browser is too old. parameters.csv has the figures.";
    throw error;
  });
  waiting.textContent = `This report lists only the items of: ${data.scope}.`;
  waiting.hidden = !data.scope;
  describeLinks(data);
  await follow(data, ItemTable.start(data));
})();
