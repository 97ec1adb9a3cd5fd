// The traces, with gain, time zoom and a choice of rows. sections/course.py packs the data.
(async () => {
  "use strict";
  const LEFT = 132; // pixels for a row's name and time
  const RIGHT = 12;
  const CLICK_PIXELS = 4; // a pointer that moves further is dragging
  const GAP = -32768;
  const FAST_FROM_HZ = 40;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("eeg-data").textContent);
  const [sheet, ruler, gain, zoom, pan, band, order, height] =
    ["sheet", "ruler", "gain", "zoom", "pan", "band", "order", "height"].map((name) => byId(`eeg-${name}`));
  const colour = (name) => getComputedStyle(sheet).getPropertyValue(`--${name}`);
  const formatted = (value) => String(Number(value.toFixed(2))).replace("-", "−");
  const total = data.stop - data.start;
  // The reader's corrections. They start from the result's own, which a new run must be given again.
  let firstChange = data.firstChangeByHand;
  let notInvolved = new Set(data.notInvolved);

  // The low bytes of every difference between successive samples, then the high bytes.
  async function unpack() {
    const packed = Uint8Array.from(atob(data.samples), (c) => c.charCodeAt(0));
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const level = new Int16Array(1);
    let at = 0;
    for (const row of data.rows) {
      row.all = new Float32Array(row.length);
      for (let i = 0; i < row.length; i++, at++) {
        level[0] += bytes[at] + (bytes[at + bytes.length / 2] << 8) - 128;
        row.all[i] = level[0] === GAP ? NaN : level[0] * data.step;
      }
    }
  }

  // Two Butterworth high-pass sections, run forwards only so that no activity shows before its time.
  function fastPart({ all, rate }) {
    const [k, out] = [Math.tan((Math.PI * FAST_FROM_HZ) / rate), Float32Array.from(all)];
    for (const damping of [0.7654, 1.8478]) {
      const scale = 1 / (1 + damping * k + k * k);
      const [a1, a2] = [2 * (k * k - 1) * scale, (1 - damping * k + k * k) * scale];
      let [x1, x2, y1, y2] = [NaN, NaN, 0, 0];
      out.forEach((x, i) => {
        if (Number.isNaN(x1)) [x1, x2, y1, y2] = [x, x, 0, 0];
        out[i] = scale * (x - 2 * x1 + x2) - a1 * y1 - a2 * y2;
        [x2, x1, y2, y1] = [x1, x, y1, out[i]];
      });
    }
    return out;
  }

  function view() {
    const seconds = Math.min(total, Number(zoom.value));
    const start = Math.max(data.start, Math.min(data.stop - seconds, Number(pan.value) - seconds / 2));
    const width = sheet.parentElement.clientWidth;
    const pixels = (width - LEFT - RIGHT) / seconds;
    return { start, seconds, width, x: (time) => LEFT + (time - start) * pixels, pixels };
  }

  function sizedContext(canvas, width, pixelHeight) {
    const sharpness = pixelHeight < 4000 ? 2 : 1; // two for print and fine screens, within a canvas's limits
    Object.assign(canvas, { width: width * sharpness, height: pixelHeight * sharpness });
    const context = canvas.getContext("2d");
    context.scale(sharpness, sharpness);
    return Object.assign(context, { font: "12px Helvetica, Arial, sans-serif", textBaseline: "middle" });
  }

  function verticalLine(context, x, from, to, ink, dashes = []) {
    context.strokeStyle = colour(ink);
    context.setLineDash(dashes);
    context.stroke(new Path2D(`M${x} ${from}V${to}`));
    context.setLineDash([]);
  }

  // Where samples are denser than half a pixel, only the lowest and the highest of each are joined.
  function trace(context, row, values, { start, seconds, x, pixels }, y) {
    const first = Math.max(0, Math.ceil((start - row.start) * row.rate));
    const stop = Math.min(values.length, Math.floor((start + seconds - row.start) * row.rate));
    const stride = Math.max(1, Math.floor(row.rate / pixels / 2));
    let afterGap = true;
    context.beginPath();
    for (let i = first; i < stop; i += stride) {
      let [low, high] = [values[i], values[i]];
      for (let j = i + 1; j < Math.min(stop, i + stride); j++) {
        [low, high] = [Math.min(low, values[j]), Math.max(high, values[j])];
      }
      const across = x(row.start + i / row.rate);
      if (!Number.isNaN(low)) {
        context[afterGap ? "moveTo" : "lineTo"](across, y(low));
        if (high > low) context.lineTo(across, y(high));
      }
      afterGap = Number.isNaN(low);
    }
    context.stroke();
  }

  function rowsInOrder() {
    return order.value === "involvement" ? data.rows : [...data.rows].sort((a, b) => a.place - b.place);
  }

  function draw() {
    const shown = view();
    const { start, seconds, width, x } = shown;
    const rows = rowsInOrder();
    const [spacing, fast] = [Number(height.value), band.value === "fast"];
    const microvolts = Number(gain.value) / (fast ? data.fastGain : 1);
    const pixelHeight = spacing * (rows.length + 1);
    const [context, axis] = [sizedContext(sheet, width, pixelHeight), sizedContext(ruler, width, 36)];
    const visible = (time) => time !== null && time >= start && time <= start + seconds;

    const tick = [0.1, 0.2, 0.5, 1, 2, 5, 10].find((step) => seconds / step <= 25);
    Object.assign(axis, { textAlign: "center", fillStyle: colour("muted") });
    for (let n = Math.ceil(start / tick); visible(n * tick); n++) {
      verticalLine(context, x(n * tick), 0, pixelHeight, "rule");
      axis.fillText(formatted(n * tick), x(n * tick), 28);
    }
    const chosen = { time: firstChange, label: "your choice", ink: "purple" };
    const lines = [...data.lines, ...(firstChange === data.firstChangeByHand ? [] : [chosen])]
      .filter(({ time }) => visible(time))
      .sort((a, b) => a.time - b.time);
    let labelsEnd = 0;
    axis.textAlign = "left";
    lines.forEach(({ time, label, ink }, index) => {
      verticalLine(context, x(time), 0, pixelHeight, ink, [5, 3]);
      verticalLine(axis, x(time), 15, 22, ink);
      // The first label lies left of its line. Each other one makes way for the one before it.
      const length = axis.measureText(label).width;
      const left = Math.max(labelsEnd, index ? Math.min(x(time), width - length) : x(time) - length);
      axis.fillStyle = colour(ink);
      axis.fillText(label, left, 8);
      labelsEnd = left + length + 10;
    });

    function shade([from, to], top, thickness, ink) {
      const [left, right] = [from, to].map((time) => x(Math.max(start, Math.min(start + seconds, time))));
      Object.assign(context, { fillStyle: colour(ink), globalAlpha: 0.18 });
      context.fillRect(left, top, right - left, thickness);
      context.globalAlpha = 1;
    }

    rows.forEach((row, index) => {
      const [middle, struck] = [spacing * (index + 1), notInvolved.has(row.name)];
      for (const span of data.leftOut) {
        if (span.electrodes.length && !span.electrodes.includes(row.name)) continue;
        shade([span.start, span.stop], middle - spacing / 2, spacing, "muted");
      }
      Object.assign(context, { fillStyle: colour("ink"), textAlign: "left" });
      context.fillText(row.label, 2, middle, LEFT - 56);
      Object.assign(context, { fillStyle: colour(struck ? "purple" : "orange"), textAlign: "right" });
      if (struck) {
        context.fillRect(0, middle - 1, Math.min(LEFT - 52, context.measureText(row.label).width + 4), 1.5);
        context.fillText("by hand", LEFT - 6, middle);
      } else if (row.involvedAt !== null) {
        context.fillText(`${row.when} s`, LEFT - 6, middle);
        if (visible(row.involvedAt)) context.fillRect(x(row.involvedAt) - 1.5, middle - spacing * 0.4, 3, spacing * 0.8);
        if (row.range) shade(row.range, middle - spacing * 0.4, spacing * 0.8, "orange");
      }
      Object.assign(context, { strokeStyle: colour("ink"), lineWidth: 0.7, lineJoin: "bevel" });
      if (fast && !row.fullBand) {
        Object.assign(context, { fillStyle: colour("muted"), textAlign: "left" });
        context.fillText("Fast activity is not in this page for this electrode", LEFT + 8, middle);
        return;
      }
      const values = fast ? (row.fast ??= fastPart(row)) : row.all;
      trace(context, row, values, shown, (value) => middle - (value / microvolts) * spacing);
    });
    pan.disabled = seconds >= total;
    byId("eeg-state").textContent = `${formatted(start)} to ${formatted(start + seconds)} s; ` +
      `${formatted(microvolts)} µV between rows; ${band.selectedOptions[0].text}; positive is up`;
  }

  // Double quotes work in every shell, unless the text holds something that a shell expands there.
  function quoted(text) {
    return /["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`;
  }

  function offerOptions() {
    const options = [];
    if (firstChange !== null) options.push(`--first-change ${firstChange}`);
    if (notInvolved.size) options.push(`--not-involved ${quoted([...notInvolved].join(", "))}`);
    byId("eeg-options").value = options.join(" ");
    byId("eeg-offer").hidden = !options.length;
    byId("eeg-copy").textContent = "Copy";
    drawSoon();
  }

  function correctAt({ offsetX, offsetY }) {
    const { start, seconds, pixels } = view();
    const row = rowsInOrder()[Math.round(offsetY / Number(height.value)) - 1];
    if (offsetX >= LEFT) firstChange = Number((start + Math.min(seconds, (offsetX - LEFT) / pixels)).toFixed(2));
    else if (row && !notInvolved.delete(row.name)) notInvolved.add(row.name);
    offerOptions();
  }

  byId("eeg-undo").addEventListener("click", () => {
    [firstChange, notInvolved] = [data.firstChangeByHand, new Set(data.notInvolved)];
    offerOptions();
  });
  byId("eeg-copy").addEventListener("click", async ({ target }) => {
    byId("eeg-options").select();
    try {
      await navigator.clipboard.writeText(byId("eeg-options").value);
      target.textContent = "Copied";
    } catch {
      target.textContent = "Press Ctrl+C";
    }
  });

  let dragged = null;
  sheet.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const { start, seconds } = view();
    dragged = { from: event.clientX, middle: start + seconds / 2, moved: false };
    sheet.setPointerCapture(event.pointerId);
  });
  sheet.addEventListener("pointermove", (event) => {
    sheet.style.cursor = event.offsetX < LEFT ? "pointer" : "";
    if (!dragged || !(dragged.moved ||= Math.abs(event.clientX - dragged.from) > CLICK_PIXELS)) return;
    pan.value = dragged.middle - (event.clientX - dragged.from) / view().pixels;
    drawSoon();
  });
  sheet.addEventListener("pointerup", (event) => {
    if (dragged && !dragged.moved) correctAt(event);
  });
  sheet.addEventListener("lostpointercapture", () => (dragged = null));

  let request = 0;
  function drawSoon() {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(draw);
  }

  if (!window.DecompressionStream) {
    byId("eeg-state").textContent = "This browser is too old to unpack the traces.";
    return;
  }
  await unpack();
  for (const control of [gain, zoom, pan, band, order, height]) control.addEventListener("input", drawSoon);
  window.addEventListener("resize", drawSoon);
  offerOptions();
})();
