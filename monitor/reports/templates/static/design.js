// Follows a design without reloading its page, which would take the focus off Cancel.
async function followDesign() {
  const stale = document.getElementById("stale");
  try {
    const reply = await fetch(location.href, { signal: AbortSignal.timeout(5000) });
    if (reply.status >= 500) throw new Error("refused");
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!page.getElementById("design-wait")) return location.reload();
    for (const id of ["design-step", "design-time"]) {
      const part = document.getElementById(id), text = page.getElementById(id).textContent;
      if (part.textContent !== text) part.textContent = text;
    }
    stale.textContent = "";
  } catch {
    stale.textContent ||= "Out of date: the server does not answer.";
  }
  setTimeout(followDesign, 700);
}

if (document.getElementById("design-wait")) setTimeout(followDesign, 700);
