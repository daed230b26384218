// Keeps an offering's page true when its phase moves. It never reloads over something being typed.
(() => {
  const watcher = document.querySelector("[data-watch]");
  const CALM = 15000;
  const EAGER = 700;
  let hasTyped = false;
  let timer;
  let eagerTries = 0;

  function announce() {
    const link = Object.assign(document.createElement("a"), { href: location.href, textContent: watcher.dataset.reload });
    watcher.className = "callout warning";
    watcher.setAttribute("role", "status");
    watcher.replaceChildren(`${watcher.dataset.notice} `, link);
    watcher.hidden = false;
  }

  async function hasMoved() {
    try {
      return (await fetch(watcher.dataset.watch)).status === 200;
    } catch {
      return false; // The next look tries again, and any action of the user's reports the network itself.
    }
  }

  function lookIn(delay) {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      if (document.hidden || !(await hasMoved())) lookIn(eagerTries-- > 0 ? EAGER : CALM);
      else if (hasTyped) announce();
      else location.replace(location.href.split("#")[0]);
    }, delay);
  }

  function lookEagerly() {
    eagerTries = 90;
    lookIn(EAGER);
  }

  document.addEventListener("input", () => (hasTyped = true));
  document.addEventListener("deadline", lookEagerly);
  document.addEventListener("visibilitychange", () => lookIn(0));
  if ("due" in watcher.dataset) lookEagerly();
  else lookIn(CALM);
})();
