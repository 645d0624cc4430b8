// Residuals by iteration, on a logarithmic axis, drawn by Chart.js.
import { $, throttled } from "./dom.js";

// Okabe and Ito's colours, which colour-blind readers can tell apart; dashes mark each further round.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#888888"];
const DASHES = [[], [7, 4], [2, 3]];
const FLOOR = 1e-16; // a logarithmic axis has no zero
const MOST_POINTS = 400;

let chart = null;

function decades(axis) {
  const low = Math.floor(Math.log10(axis.min));
  const high = Math.max(Math.ceil(Math.log10(axis.max)), low + 1);
  const step = Math.ceil((high - low) / 7);
  const first = Math.floor(low / step);
  axis.ticks = Array.from(
    { length: Math.ceil(high / step) - first + 1 },
    (_, k) => ({ value: +`1e${(first + k) * step}` }),
  );
  [axis.min, axis.max] = [axis.ticks[0].value, axis.ticks.at(-1).value];
}

function axis(title, logarithmic) {
  const style = getComputedStyle(document.body);
  const color = style.getPropertyValue("--quiet");
  const label = (y) => (y >= 1 && y < 1e4 ? String(y) : y.toExponential(0).replace("+", ""));
  return {
    type: logarithmic ? "logarithmic" : "linear",
    title: { display: true, text: title, color },
    grid: { color: style.getPropertyValue("--line") },
    ticks: logarithmic ? { color, callback: label } : { color, precision: 0, maxRotation: 0 },
    afterBuildTicks: logarithmic ? decades : undefined,
  };
}

export function clear() {
  chart?.destroy();
  chart = null;
  $("plot-frame").hidden = true;
}

// Methods differ in their iterations by orders of magnitude, so a comparison has two logarithmic axes.
export function begin(comparing) {
  clear();
  $("plot-frame").hidden = false;
  $("plot-frame").classList.toggle("comparing", comparing);
  const color = getComputedStyle(document.body).color;
  chart = new Chart($("plot"), {
    type: "line",
    data: { datasets: [] },
    options: {
      animation: false,
      parsing: false,
      maintainAspectRatio: false,
      interaction: { mode: "nearest", intersect: false },
      scales: { x: axis("iteration", comparing), y: axis(comparing ? "largest residual" : "residual", true) },
      plugins: {
        legend: {
          position: comparing ? "bottom" : "top",
          align: comparing ? "start" : "end",
          labels: { color, boxHeight: comparing ? 7 : 0, boxWidth: 22 },
        },
        tooltip: {
          callbacks: {
            title: ([item]) => `iteration ${item.raw.x}`,
            label: (item) => `${item.dataset.label}: ${item.raw.y.toExponential(2)}`,
          },
        },
      },
    },
  });
}

const redrawSoon = throttled(() => chart?.update());

// Returns the function that adds a point to the new line.
export function addLine(label) {
  const index = chart.data.datasets.length;
  const colour = COLOURS[index % COLOURS.length];
  const borderDash = DASHES[Math.floor(index / COLOURS.length) % DASHES.length];
  const line = {
    label,
    data: [],
    borderColor: colour,
    pointBackgroundColor: colour,
    borderWidth: 2,
    borderDash,
  };
  line.backgroundColor = "transparent";
  line.pointRadius = ({ dataIndex }) => (dataIndex === line.data.length - 1 ? 3 : 0);
  chart.data.datasets.push(line);
  let [seen, stride] = [0, 1]; // one point in `stride` is kept, and always the latest
  return (x, y) => {
    if (typeof y !== "number") return;
    const point = { x, y: Math.max(Math.abs(y), FLOOR) };
    if ((seen++ - 1) % stride !== 0) line.data.pop();
    line.data.push(point);
    if (line.data.length > MOST_POINTS) {
      line.data = line.data.filter((_, k) => k % 2 === 0);
      stride *= 2;
    }
    redrawSoon();
  };
}

export const isEmpty = () => !chart?.data.datasets.some((line) => line.data.length > 0);
