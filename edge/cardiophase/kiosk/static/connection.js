// The event stream from the daemon, kept alive.

const SILENCE_MS = 6000; // the daemon sends something every two seconds
const RETRY_MS = 1000;

/** Calls `handlers[name](data)` for each event, and `onDown(why)` whenever what is shown may be stale. */
export function connect(handlers, onDown) {
  let source;
  let timer;

  function close() {
    source?.close();
    clearTimeout(timer);
  }

  function lose() {
    close();
    onDown("offline");
    timer = setTimeout(open, RETRY_MS);
  }

  function watch() {
    clearTimeout(timer);
    timer = setTimeout(lose, SILENCE_MS);
  }

  function open() {
    source = new EventSource("api/events");
    source.onerror = lose;
    for (const name of ["pulse", ...Object.keys(handlers)]) {
      source.addEventListener(name, (event) => {
        watch();
        handlers[name]?.(JSON.parse(event.data));
      });
    }
    watch();
  }

  // A hidden tab costs the daemon nothing, and holds none of the browser's six connections.
  function follow() {
    close();
    onDown("connecting");
    if (!document.hidden) open();
  }

  document.addEventListener("visibilitychange", follow);
  follow();
}

export async function fetchData(path) {
  const response = await fetch(`api/${path}`);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

/** Asks the daemon to do something; resolves to whether it did. */
export function request(path) {
  return fetch(`api/${path}`, { method: "POST" }).then((response) => response.ok, () => false);
}
