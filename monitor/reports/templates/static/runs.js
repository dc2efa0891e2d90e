// Entry at the line. A gauge does not wait for a page to load, so quick forms join a queue that is sent in order.
// Each entry keeps one key however often it is sent, and leaves the queue only once stored or discarded.
const PATIENCE = 8000, PAUSE = 2000;
const place = new URLSearchParams(location.search);
const STORE = `seqmon-queue ${location.pathname.split("/run")[0]} ${["name", "lot", "check"].map((each) => place.get(each))}`;
const queue = document.getElementById("standing") ? JSON.parse(sessionStorage.getItem(STORE) ?? "[]") : [];
let isSending = false, isPressing = false, notice = "", warnings = [];

const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const texts = (page, selector) => [...page.querySelectorAll(selector)].map((each) => each.textContent.trim());
const describe = ({ fields }) => [fields.unit, fields.value ?? fields.result ?? fields.outcome].filter(Boolean).join(": ");

// While this box is ticked, refresh.js takes the page as being filled in, and leaves its forms alone.
const busy = make("input", { type: "checkbox", hidden: true });
const markBusy = () => (busy.checked = isPressing || queue.length > 0);

function refusal(entry) {
  const box = make("div", { className: "alert", role: "alert" }, `Not recorded: ${describe(entry)}\n${entry.problem}`);
  const resend = () => {
    entry.problem = null;
    goOn();
  };
  const goOn = () => {
    draw();
    document.getElementById(queue.at(-1)?.focus ?? entry.focus)?.focus();
    send();
  };
  if ("value" in entry.fields) {
    const input = make("input", { value: entry.fields.value, ariaLabel: "The reading that was not recorded" });
    input.oninput = () => (entry.fields.value = input.value);
    input.onkeydown = (event) => event.key === "Enter" && !entry.button && resend();
    box.append(input);
  }
  const discard = () => {
    queue.shift();
    goOn();
  };
  box.append(make("div", { className: "actions" },
    make("button", { type: "button", className: "plain", onclick: discard }, "Discard it"),
    make("button", { type: "button", onclick: resend }, entry.button ?? "Send it again")));
  return box;
}

function draw() {
  sessionStorage.setItem(STORE, JSON.stringify(queue));
  markBusy();
  const area = document.getElementById("queue") ?? document.getElementById("warnings"), [first] = queue;
  const waiting = queue.slice(first?.problem ? 1 : 0).map(describe).join(", ");
  const why = first?.problem ? "Waiting behind it" : first?.isLate ? "No answer yet. Still trying to record" : "Recording";
  area.replaceChildren(busy, ...warnings.map((each) => make("p", { className: "warning" }, each)));
  if (notice) area.append(make("p", { className: "notice" }, notice));
  if (first?.problem) area.append(refusal(first));
  if (waiting) area.append(make("p", { className: first.problem || first.isLate ? "warning" : "soft" }, `${why}: ${waiting}`));
  if (first?.problem) area.closest("details")?.setAttribute("open", "");
}

function show(page) {
  const isInUse = (part) => part.contains(document.activeElement) || [...part.querySelectorAll("input")].some((each) => each.value !== each.defaultValue);
  for (const part of document.querySelectorAll("[data-live][id], [data-redraw][id]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && !("redraw" in part.dataset && isInUse(part))) part.replaceWith(fresh);
  }
  document.getElementById("messages").replaceChildren();
}

function refused(entry, page, reply) {
  const question = page.querySelector("[name=confirmed]");
  entry.problem = texts(page, question ? "main .warning" : page.querySelector(".wrong") ? ".wrong" : "#messages .alert").join("\n")
    || "You are signed out. Reload the page, sign in, and send it again.";
  entry.button = question ? texts(page, "button[value=yes]")[0] : null;
  if (question) entry.fields.confirmed = question.value;
  // The change has now been shown, so it refuses nothing more.
  const seen = reply.status === 409 && page.querySelector("[name=seen]")?.value;
  if (seen) {
    for (const each of queue) each.fields.seen = seen;
    for (const each of document.querySelectorAll(".quick [name=seen]")) each.value = seen;
    show(page);
  }
}

async function send() {
  if (isSending) return;
  isSending = true;
  while (queue.length && !queue[0].problem) {
    const [entry] = queue;
    try {
      const body = new URLSearchParams({ ...entry.fields, proof: document.querySelector("[name=proof]")?.value ?? entry.fields.proof });
      const reply = await fetch(entry.action, { method: "POST", body, signal: AbortSignal.timeout(PATIENCE) });
      if (reply.status >= 500) throw new Error("unavailable");
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      if (reply.redirected) {
        queue.shift();
        // On a phone the banner is off the screen by now.
        notice = texts(page, "#messages .notice, #standing .large").join("\n");
        warnings = [...new Set([...warnings, ...texts(page, "#warnings .warning")])].slice(-3);
        show(page);
      } else refused(entry, page, reply);
    } catch {
      entry.isLate = true;
      draw();
      await new Promise((resume) => setTimeout(resume, PAUSE));
    }
    draw();
    if (queue[0]?.problem) document.querySelector("#queue .alert")?.scrollIntoView({ block: "nearest" });
  }
  isSending = false;
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches(".quick")) return;
  const fields = Object.fromEntries(new FormData(form));
  if (event.submitter?.name) fields[event.submitter.name] = event.submitter.value;
  // The page itself shows a missing name or group beside its box, and goes on to a run that is renamed.
  if (fields.actor === "" || fields.group === "" || "name" in fields) return;
  event.preventDefault();
  const last = form.elements.value ?? form.elements.outcome;
  if (!fields.result && !last.value.trim()) return last.focus();
  fields.key = `${fields.key.split("-")[0]}-${crypto.getRandomValues(new Uint32Array(2)).reduce((text, each) => text + each.toString(36), "")}`;
  const next = fields.unit ? form.elements.unit : fields.result ? event.submitter : last;
  queue.push({ action: form.getAttribute("action"), fields, focus: next.id });
  for (const box of form.querySelectorAll(".turns input")) {
    box.value = box.defaultValue = "";
    box.removeAttribute("aria-invalid");
  }
  for (const each of form.querySelectorAll(".wrong")) each.textContent = "";
  next.focus();
  draw();
  send();
});

// Enter moves on to the next empty box. In the last, or in an empty one, it sends the form.
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches(".turns input") || !event.target.value) return;
  const boxes = [...event.target.form.querySelectorAll(".turns input, .turns select")];
  const next = boxes.slice(boxes.indexOf(event.target) + 1).find((each) => !each.value);
  if (next) {
    event.preventDefault();
    next.focus();
  }
});

// A button that was redrawn between the press and the release would lose its tap.
for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  document.addEventListener(type, () => {
    isPressing = type === "pointerdown";
    isPressing ? markBusy() : setTimeout(markBusy, 100);
  });
}

// A phone's number pad may have no minus and no point, so readings get keys for them.
function addKeys(area) {
  let [box] = area.querySelectorAll("input");
  for (const each of area.querySelectorAll("input")) each.inputMode = "decimal";
  area.addEventListener("focusin", (event) => event.target.matches("input") && (box = event.target));
  const key = (text, ariaLabel, change) => make("button", {
    type: "button", className: "plain", ariaLabel, tabIndex: -1,
    onmousedown: (event) => event.preventDefault(),
    onclick: () => {
      box.value = change(box.value);
      box.focus();
    },
  }, text);
  area.append(make("div", { className: "keys" },
    key("±", "Change the sign", (text) => (text.startsWith("-") ? text.slice(1) : `-${text}`)),
    key(".", "Decimal point", (text) => `${text}.`)));
}

function prepare() {
  if (!document.getElementById("standing")) return;
  document.querySelectorAll(".signed").forEach(addKeys);
  if (queue.length || document.getElementById("queue")) draw();
  send();
}

prepare();
document.addEventListener("refreshed", prepare);
addEventListener("beforeunload", (event) => queue.length && event.preventDefault());
