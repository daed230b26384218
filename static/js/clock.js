// Countdowns and the market's clock. They run on the server's time: the device's may be wrong.
const URGENT_SECONDS = 60;
const JUMP_MILLISECONDS = 2000;
const stamped = new WeakSet();
const running = new WeakSet();
const zoneFormats = new Map();
const [navigation] = performance.getEntriesByType("navigation");

// The server's time less performance.now(), which no one can set.
let offset = -Infinity;
let deviceOffset = Date.now() - performance.now();
let isDoubtful = navigation?.type === "back_forward";
let isAsking = false;
let nextTick;

function readStamps(receivedAt) {
  for (const element of document.querySelectorAll("[data-now]")) {
    if (stamped.has(element)) continue;
    stamped.add(element);
    // A stamp is always late by its journey, so the one that puts the clock furthest on is the best.
    offset = Math.max(offset, Date.parse(element.dataset.now) - receivedAt);
  }
}

// performance.now() may stand still while the device sleeps, and then parts from the device's clock.
function noticeSleep() {
  const current = Date.now() - performance.now();
  isDoubtful ||= Math.abs(current - deviceOffset) > JUMP_MILLISECONDS;
  deviceOffset = current;
}

async function askServer() {
  isAsking = true;
  try {
    const answer = await (await fetch(document.body.dataset.timeUrl)).json();
    offset = Date.parse(answer.now) - performance.now();
    isDoubtful = false;
  } catch {
    // Still doubtful, so the next tick asks again.
  }
  isAsking = false;
}

function timeLeft(seconds) {
  const days = Math.floor(seconds / 86400);
  const time = new Date(seconds * 1000).toISOString().slice(11, 19);
  return days ? `${days} d ${time}` : time;
}

function drawCountdown(element, now) {
  const left = Date.parse(element.dataset.deadline) - now;
  element.textContent = timeLeft(Math.max(0, Math.floor(left / 1000)));
  element.classList.toggle("urgent", left > 0 && left <= URGENT_SECONDS * 1000);
  element.classList.toggle("over", left <= 0);
  if (left > 0) running.add(element);
  else if (running.delete(element)) element.dispatchEvent(new Event("deadline", { bubbles: true }));
}

function drawClock(element, now) {
  const timeZone = element.dataset.zone;
  if (!zoneFormats.has(timeZone)) {
    zoneFormats.set(timeZone, new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium" }));
  }
  element.textContent = zoneFormats.get(timeZone).format(now);
}

function tick() {
  clearTimeout(nextTick);
  readStamps(performance.now());
  if (offset === -Infinity) return;
  noticeSleep();
  if (isDoubtful && !isAsking) askServer();
  const now = offset + performance.now();
  document.querySelectorAll("[data-deadline]").forEach((element) => drawCountdown(element, now));
  document.querySelectorAll("[data-zone]").forEach((element) => drawClock(element, now));
  nextTick = setTimeout(tick, 1010 - (now % 1000));
}

readStamps(navigation?.responseStart ?? performance.now());
tick();
document.addEventListener("htmx:afterSwap", tick);
document.addEventListener("visibilitychange", tick);
