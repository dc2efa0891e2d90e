// Replaces the board's lists in place, so that a search being typed and the keyboard's focus survive.
const age = document.getElementById("age");
setInterval(async () => {
  try {
    const reply = await fetch(location.href);
    if (!reply.ok) throw new Error(reply.status);
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").getElementById("live");
    const live = document.getElementById("live");
    if (fresh.innerHTML !== live.innerHTML) {
      const focused = live.contains(document.activeElement) && document.activeElement.href;
      live.replaceWith(fresh);
      [...fresh.querySelectorAll("a")].find((each) => each.href === focused)?.focus();
    }
    age.textContent = `Updated at ${new Date().toLocaleTimeString()}.`;
    age.className = "soft";
  } catch {
    age.textContent = "OUT OF DATE: the server does not answer, or you are signed out.";
    age.className = "alert";
  }
}, 5000);
