// Keeps a page up to date without losing what is being typed, and says at the top when it cannot.
const EVERY = 4000, PATIENCE = 5000;
const wordsOf = (main) => [...main.children].filter((each) => each.id !== "messages").map((each) => each.textContent).join();

function isBeingFilled(main) {
  const isChanged = (field) =>
    field.type === "checkbox" || field.type === "radio" ? field.checked !== field.defaultChecked
    : field.options ? field.selectedIndex !== Math.max(0, [...field.options].findIndex((each) => each.defaultSelected))
    : field.value !== field.defaultValue;
  return main.querySelector("#messages .alert") || [...main.querySelectorAll("input, select, textarea")].some(isChanged);
}

function replace(old, fresh) {
  const focused = old.contains(document.activeElement) && document.activeElement;
  for (const open of old.querySelectorAll("details[id][open]")) fresh.querySelector(`#${CSS.escape(open.id)}`)?.setAttribute("open", "");
  old.replaceWith(fresh);
  const same = (each) => (focused.id ? each.id === focused.id : each.href && each.href === focused.href);
  if (focused) [...fresh.querySelectorAll("[id], a")].find(same)?.focus({ preventScroll: true });
}

function keepFresh({ refresh, head }) {
  const stale = document.getElementById("stale");
  let words = wordsOf(document.querySelector("main")), since = new Date();
  async function poll() {
    try {
      const reply = await fetch(refresh, { headers: { "X-Seqmon-Head": head }, signal: AbortSignal.timeout(PATIENCE) });
      if (!reply.ok) throw new Error(reply.status === 401 ? "signed out" : "refused");
      if (reply.status === 200) {
        const page = new DOMParser().parseFromString(await reply.text(), "text/html");
        const main = document.querySelector("main"), fresh = page.querySelector("main"), freshWords = wordsOf(fresh);
        if (freshWords === words || !isBeingFilled(main)) head = page.body.dataset.head;
        if (freshWords !== words && isBeingFilled(main)) {
          // The forms keep what they were drawn with, so the server can still tell that they are out of date.
          for (const part of main.querySelectorAll("[data-live][id]")) {
            const newer = page.getElementById(part.id);
            if (newer && newer.textContent !== part.textContent) replace(part, newer);
          }
        } else if (freshWords !== words) {
          replace(main, fresh);
          words = freshWords;
          document.dispatchEvent(new Event("refreshed"));
        }
      }
      [since, stale.textContent] = [new Date(), ""];
    } catch (error) {
      const why = error.message === "signed out" ? "you are signed out" : "the server does not answer";
      const text = `Out of date: ${why}. This is how things stood at ${since.toLocaleTimeString()}.`;
      if (stale.textContent !== text) stale.textContent = text;
    }
    setTimeout(poll, EVERY);
  }
  setTimeout(poll, EVERY);
}

if (document.body.dataset.refresh) keepFresh(document.body.dataset);
document.querySelector("[aria-invalid]")?.focus();
