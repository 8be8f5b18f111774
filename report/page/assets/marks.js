// How a series looks: its line, bars or points, and its key in a legend.
const Marks = (() => {
  const { svg } = Dom;
  const SHAPES = [
    (r) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`,
    (r) => `m${-r},${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
    (r) => `m0,${-1.3 * r}l${1.25 * r},${2.2 * r}h${-2.5 * r}z`,
    (r) => `m0,${-1.35 * r}l${1.35 * r},${1.35 * r}l${-1.35 * r},${1.35 * r}l${-1.35 * r},${-1.35 * r}z`,
  ];
  const group = (series, ...children) =>
    svg("g", { class: series.muted ? "muted" : `s${series.look % 6}` }, children);
  const dot = (series, x, y, radius) =>
    svg("path", { class: "dot", d: `M${x},${y}${SHAPES[series.look % SHAPES.length](radius)}` });
  const box = (kind, x1, y1, x2, y2) => svg("rect", {
    class: kind, x: Math.min(x1, x2), y: Math.min(y1, y2), width: Math.abs(x2 - x1), height: Math.abs(y2 - y1),
  });

  // `spots` are [x, y] in pixels, or null where the value is unknown: the line breaks there.
  function line(series, spots) {
    const d = spots.map((spot, at) => (spot ? `${spots[at - 1] ? "L" : "M"}${spot}` : "")).join("");
    const few = spots.length <= 14 && !series.muted && !series.plain;
    const dotted = spots.filter((spot, at) => spot && (few || !(spots[at - 1] || spots[at + 1])));
    return group(series, svg("path", { class: "line", d }), dotted.map(([x, y]) => dot(series, x, y, 3.5)));
  }

  function key(series) {
    const sample = {
      line: () => [svg("path", { class: "line", d: "M0,6H26" })],
      bars: () => box("bar", 7, 1, 19, 11),
      band: () => box("band", 0, 0, 26, 12),
      points: () => dot(series, 13, 6.5, 4.5),
    }[series.mark]();
    return svg("svg", { viewBox: "0 0 26 12", "aria-hidden": "true" }, group(series, sample));
  }

  const text = (x, y, anchor, words, kind) => svg("text", { x, y, "text-anchor": anchor, class: kind }, words);
  const rule = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  return { group, dot, box, line, key, text, rule };
})();
