// Reads a chart's values out, under the pointer or by the arrow keys.
const Cursor = (() => {
  const { html, svg } = Dom;

  // A stop is {x, y, title, values: [[series, text]]}; without `y` it stands for a whole column.
  function follow(drawing, stops, top, bottom) {
    const readout = html("div", { class: "readout", role: "status" });
    const marker = drawing.appendChild(svg("g"));
    const { width } = drawing.viewBox.baseVal;
    let current = -1;

    function show(at) {
      if (at === current) return;
      current = at;
      const stop = stops[at];
      marker.replaceChildren();
      readout.replaceChildren();
      if (!stop) return;
      marker.append(stop.y == null
        ? Marks.rule("pointer", stop.x, top, stop.x, bottom)
        : svg("circle", { class: "spot", cx: stop.x, cy: stop.y, r: 8 }));
      readout.append(html("strong", {}, stop.title), ...stop.values.map(([series, text]) =>
        html("div", {}, Marks.key(series), `${series.name}: `, html("strong", {}, text))));
      const share = (100 * stop.x) / width;
      readout.style.top = `${stop.y != null && stop.y < bottom / 2 ? stop.y + 40 : top}px`;
      readout.style.left = share < 50 ? `${share + 2}%` : "";
      readout.style.right = share < 50 ? "" : `${102 - share}%`;
    }

    drawing.addEventListener("pointermove", (event) => {
      const frame = drawing.getBoundingClientRect();
      const [x, y] = [event.clientX - frame.left, event.clientY - frame.top].map((each) => (each * width) / frame.width);
      const distances = stops.map((stop) => Math.hypot(stop.x - x, (stop.y ?? y) - y));
      show(distances.indexOf(Math.min(...distances)));
    });
    drawing.addEventListener("keydown", (event) => {
      const last = stops.length - 1;
      const next = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: last }[event.key];
      if (next == null || event.altKey) return;
      event.preventDefault();
      show(Math.max(0, Math.min(next, last)));
    });
    drawing.addEventListener("focus", () => show(Math.max(current, 0)));
    for (const name of ["pointerleave", "blur"]) drawing.addEventListener(name, () => show(-1));
    drawing.setAttribute("tabindex", 0);
    return readout;
  }
  return { follow };
})();
