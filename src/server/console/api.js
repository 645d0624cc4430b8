// Calls to the daemon. Addresses are relative, so the console also works behind a proxy's prefix.

export const NOT_AUTHORISED = -32004;

export const token = {
  get: () => sessionStorage.getItem("token") ?? "",
  set: (value) => sessionStorage.setItem("token", value),
};

// JavaScript sorts keys that look like integers, and the order of a Result's names matters. So such keys
// get a NUL in front, which the daemon never sends, and which plainName() takes off.
const parse = (text) => JSON.parse(text.replace(/([{,]")(\d+":)/g, "$1\\u0000$2"));
export const plainName = (key) => (key[0] === "\0" ? key.slice(1) : key);
export const stringify = (value) => JSON.stringify(value).replaceAll(/([{,]")\\u0000/g, "$1");

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = [];
  for (let chunk; !(chunk = await reader.read()).done; ) {
    const [first, ...rest] = chunk.value.split("\n");
    pending.push(first);
    for (const part of rest) {
      yield pending.join("");
      pending = [part];
    }
  }
  yield pending.join("");
}

// Gives the last line of the reply, or throws its error.
export async function post(route, body, { onProgress, signal } = {}) {
  const headers = { Accept: onProgress ? "application/x-ndjson" : "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  const response = await fetch(route, { method: "POST", body, headers, signal });
  for await (const line of lines(response)) {
    if (!line.startsWith("{")) continue;
    const message = parse(line);
    if (message.method === "job.progress") onProgress(message.params);
    else if (message.error) throw Object.assign(new Error(), message.error);
    else return message;
  }
  throw new Error(`the daemon's reply (HTTP ${response.status}) ended without an answer`);
}

// `params` is JSON text, so that a problem can go just as it was typed.
export async function callWithText(method, params, settings) {
  const body = `{"jsonrpc":"2.0","id":1,"method":"${method}","params":${params}}`;
  return (await post("rpc", body, settings)).result;
}

export const call =
  (method, params = {}, settings = {}) => callWithText(method, JSON.stringify(params), settings);
