// A scanner ends each value with Enter. In a form of several values, that moves on until the last is filled.
document.addEventListener("keydown", (event) => {
  const form = event.key === "Enter" && event.target.matches("form.in-turn input") && event.target.form;
  const fields = form ? [...form.querySelectorAll("input:not([type=hidden])")].filter((each) => !each.closest("details")) : [];
  const next = fields.includes(event.target) && fields.slice(fields.indexOf(event.target) + 1).find((each) => !each.value);
  if (next) {
    event.preventDefault();
    next.focus();
  }
});
