// Solves with fetch: node solve.mjs. OPTIMD_SERVER names the daemon.
const problem = { sense: "max", c: [150, 450], A: [[1, 2]], row_upper: [180], lower: 0, upper: [120, 70] };

const server = process.env.OPTIMD_SERVER ?? "http://127.0.0.1:8642";
const response = await fetch(`${server}/solve`, { method: "POST", body: JSON.stringify(problem) });
const result = await response.json();
if (!response.ok) throw new Error(result.error.message);
console.log(result.status, Math.round(result.objective));
