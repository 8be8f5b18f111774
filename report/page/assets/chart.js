// A chart with its title, its legend and its numbers. It is a `Chart` of report/sections.py, whose
// series may also be `muted`, `plain` (no dots), or a `band` from `low` to `y`; `legend` renames or hides one.
const Chart = (() => {
  const { html } = Dom;
  const PAPER_WIDTH = 800;
  // Drawn at their real width, so that text keeps its size on a narrow screen.
  const redraw = new WeakMap();
  const resizes = new ResizeObserver((entries) => requestAnimationFrame(() => {
    for (const { target } of entries) {
      if (target.isConnected) redraw.get(target)(target.clientWidth);
      else resizes.unobserve(target);
    }
  }));

  const redrawAll = (width) => () =>
    document.querySelectorAll(".canvas").forEach((canvas) => redraw.get(canvas)(width ?? canvas.clientWidth));
  addEventListener("beforeprint", redrawAll(PAPER_WIDTH));
  addEventListener("afterprint", redrawAll());

  function numbers(chart) {
    const series = chart.series.filter((each) => each.mark !== "band");
    if (chart.scattered) {
      const points = series.flatMap(({ name, x, y }) =>
        x.map((each, at) => [name, Format.shown(each, chart.x.unit), Format.shown(y[at], chart.y.unit)]));
      return Dom.table(chart.y.title, [{ title: "Series" }, chart.x, chart.y], points);
    }
    const places = [...new Set(series.flatMap((each) => each.x))];
    if (chart.x.unit !== "text") places.sort((a, b) => (a < b ? -1 : 1));
    const rows = places.map((x) => [
      Format.shown(x, chart.x.unit),
      ...series.map((each) => Format.shown(each.y[each.x.indexOf(x)], chart.y.unit)),
    ]);
    const columns = series.map((each) => ({ title: each.name, unit: chart.y.unit }));
    return Dom.table(chart.y.title, [chart.x, ...columns], rows);
  }

  function fill(figure, given) {
    const series = given.series
      .map((each, look) => ({ look, legend: each.name, ...each }))
      .filter((each) => each.y.some(Format.known));
    // Series that share no steps along the axis are read point by point.
    const scattered = !["text", "week"].includes(given.x.unit)
      && series.some((each) => !each.x.every((x) => series[0].x.includes(x)));
    const chart = { ...given, series, scattered };
    figure.hidden = false;
    if (chart.title) figure.append(html("figcaption", {}, chart.title));
    if (!series.length) {
      figure.append(html("p", { class: "note" }, "There is nothing to draw yet."));
      return figure;
    }
    const canvas = html("div", { class: "canvas" });
    const keys = series.filter((each) => each.legend).map((each) => html("span", {}, Marks.key(each), each.legend));
    const details = html("details", { toggle: () => details.children.length > 1 || details.append(numbers(chart)) },
      html("summary", {}, "The numbers"));
    if (given.series.length > 1 || !chart.title) figure.append(html("div", { class: "legend" }, keys));
    figure.append(canvas, details);

    const lying = chart.x.unit === "text" && series.every((each) => each.mark === "bars");
    let drawnAt = 0;
    function draw(width) {
      if (!width || width === drawnAt) return;
      drawnAt = width;
      canvas.replaceChildren(...(lying ? Bars : Plot).draw(chart, width));
      canvas.firstChild.setAttribute("role", "img");
      canvas.firstChild.setAttribute("aria-label", `${chart.y.title} by ${chart.x.title}. The numbers follow.`);
    }
    draw(canvas.clientWidth || PAPER_WIDTH);
    redraw.set(canvas, draw);
    resizes.observe(canvas);
    return figure;
  }
  return { fill, make: (chart) => fill(html("figure"), chart) };
})();
