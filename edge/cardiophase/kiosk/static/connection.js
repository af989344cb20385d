// The event stream from the daemon, kept alive.

const SILENCE_MS = 6000; // the daemon sends something every two seconds
const RETRY_MS = 1000;

let source;
let timer;
let page = null;

/** Calls `handlers[name](data)` for each event, and `onDown(why)` whenever what is shown may be stale. */
export function connect(handlers, onDown) {
  page = { handlers, onDown };
  document.addEventListener("visibilitychange", follow);
  follow();
}

/**
 * For a request that sets a cookie. The stream must be opened anew to carry that, and meanwhile the old one would say
 * that someone else has signed in.
 */
export async function refusalOfChange(path, fields) {
  source?.close();
  const refusal = await refusalOf(path, fields);
  if (page) open();
  return refusal;
}

function open() {
  close();
  source = new EventSource("api/events");
  source.onerror = lose;
  for (const name of ["pulse", ...Object.keys(page.handlers)]) {
    source.addEventListener(name, (event) => {
      watch();
      page.handlers[name]?.(JSON.parse(event.data));
    });
  }
  watch();
}

function close() {
  source?.close();
  clearTimeout(timer);
}

function lose() {
  close();
  page.onDown("offline");
  timer = setTimeout(open, RETRY_MS);
}

function watch() {
  clearTimeout(timer);
  timer = setTimeout(lose, SILENCE_MS);
}

// A hidden tab costs the daemon nothing, and holds none of the browser's six connections.
function follow() {
  close();
  page.onDown("connecting");
  if (!document.hidden) open();
}

/** Resolves to `{data}` or to `{refusal}`, and never fails. With a `body` (an object or a blob) it is a POST. */
export async function send(path, body) {
  try {
    const post = body && { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
    const response = await fetch(`api/${path}`, post);
    const data = response.status === 204 ? null : await response.json();
    return response.ok ? { data } : { refusal: data };
  } catch {
    return { refusal: { code: "offline" } };
  }
}

/** Asks the daemon to do something; resolves to why it did not, if so. */
export const refusalOf = async (path, fields = {}) => (await send(path, fields)).refusal;
