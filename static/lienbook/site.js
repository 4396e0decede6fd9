"use strict";

// data-show="plan=term|endowment" shows an element only while that field has one of those values.
// "!=" turns the test round. Tests that are separated by spaces must all pass, unless by " or ".
function showWhatApplies() {
  for (const element of document.querySelectorAll("[data-show]")) {
    const passes = (test) => {
      const [, name, negated, values] = test.match(/^(\w+)(!?)=(.*)$/);
      const field = element.closest("form").elements[name];
      const value = field.type === "checkbox" ? String(field.checked) : field.value;
      return values.split("|").includes(value) !== Boolean(negated);
    };
    const applies = element.dataset.show.split(" or ").some((all) => all.split(" ").every(passes));
    element.hidden = !applies && !element.querySelector(".error > div");
  }
}

// An error is never left out of sight inside a closed disclosure.
function markErrors() {
  for (const error of document.querySelectorAll(".error[id]")) {
    const field = document.getElementById(error.id.replace(/_error$/, ""));
    const isWrong = error.children.length > 0;
    if (field && isWrong) {
      field.setAttribute("aria-invalid", "true");
      field.setAttribute("aria-describedby", error.id);
    } else {
      field?.removeAttribute("aria-invalid");
    }
    if (isWrong) error.closest("details")?.setAttribute("open", "");
  }
}

// A plan that the product lacks cannot be chosen. A new product moves off such a plan.
function offerItsPlans({ isNew }) {
  for (const product of document.querySelectorAll("[data-plans]")) {
    const plans = JSON.parse(product.dataset.plans)[product.value];
    const { plan } = product.form.elements;
    for (const option of plan.options) option.disabled = false;
    if (!plans) continue;
    const first = [...plan.options].find(({ value }) => plans.includes(value));
    if (isNew && first && !plans.includes(plan.value)) first.selected = true;
    for (const each of plan.options) each.disabled = !each.selected && !plans.includes(each.value);
  }
}

// No page is cached, so the quote is kept in the tab's history, for Back and Reload.
function keepQuote(form) {
  const typed = [...new FormData(form)].filter(([name]) => name !== "csrfmiddlewaretoken");
  history.replaceState({ quote: Object.fromEntries(typed) }, "");
}
function restoreQuote(form, typed) {
  for (const [name, value] of Object.entries(typed)) {
    const box = form.elements[name];
    if (box.type === "checkbox") box.checked = true;
    else box.value = value;
    if (value && box.tagName !== "SELECT") box.closest("details")?.setAttribute("open", "");
  }
  offerItsPlans({ isNew: false });
  form.dispatchEvent(new Event("input", { bubbles: true }));
}
window.addEventListener("load", () => {
  const form = document.getElementById("quote");
  if (form && history.state?.quote) restoreQuote(form, history.state.quote);
});
document.addEventListener("htmx:beforeRequest", ({ detail }) => {
  if (detail.elt.id === "quote") keepQuote(detail.elt);
});

document.addEventListener("DOMContentLoaded", () => {
  offerItsPlans({ isNew: false });
  showWhatApplies();
  markErrors();
  document.querySelector("[aria-invalid]")?.focus();
  // The answer to a page's own form is never cached, so Back could not show it. Back gets the page.
  if (document.referrer === location.href) history.replaceState(history.state, "", location.href);
  const form = document.querySelector("form[data-own-page]");
  if (form) history.replaceState(history.state, "", form.getAttribute("action"));
});
document.addEventListener("input", ({ target }) => {
  if (target.dataset.plans) offerItsPlans({ isNew: true });
  showWhatApplies();
});
document.addEventListener("click", (event) => {
  if (event.target.matches("[data-print]")) window.print();
  // data-fill='{"debt_term": 20}' types a suggestion into the quote's form.
  const values = event.target.dataset?.fill;
  if (!values) return;
  const form = document.getElementById("quote");
  for (const [name, value] of Object.entries(JSON.parse(values))) form.elements[name].value = value;
  form.elements.debt_shape.focus();
  form.dispatchEvent(new Event("input", { bubbles: true }));
});
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !window.confirm(question)) event.preventDefault();
});

let openDisclosures = [];
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  openDisclosures = [...detail.target.querySelectorAll("details[id][open]")].map(({ id }) => id);
  // A page that was polling a job has something new to show once its progress bar is gone.
  if (detail.target.id === "progress" && detail.xhr.status === 200) {
    if (!detail.serverResponse.includes('id="progress"')) {
      detail.shouldSwap = false;
      window.location.reload();
    }
  }
});
document.addEventListener("htmx:afterSwap", () => {
  for (const id of openDisclosures) document.getElementById(id)?.setAttribute("open", "");
});
// The guide's debit goes into a row whose debit is empty, or is still as the guide last had it.
const lastAdvised = new Map();
function fillFromGuide({ isFirst = false } = {}) {
  for (const hint of document.querySelectorAll(".hint[data-row]")) {
    const { elements } = hint.closest("form");
    const part = (box) => (box.type === "checkbox" ? "checked" : "value");
    const holds = ([name, value]) => elements[name][part(elements[name])] === value;
    const amount = elements[`amount_${hint.dataset.row}`];
    const before = lastAdvised.get(hint.id);
    const now = hint.dataset.debit;
    lastAdvised.set(hint.id, now);
    if (isFirst || now === before) continue;
    const isOurs = before && Object.entries(JSON.parse(before)).every(holds);
    if (!isOurs && (amount.value || !now)) continue;
    // With no advice any more, the old debit must not stay as if it were for the new impairment.
    for (const [name, value] of Object.entries(JSON.parse(now ?? before))) {
      const box = elements[name];
      if (now) box[part(box)] = value;
      else if (box.tagName === "SELECT") box.selectedIndex = 0;
      else box[part(box)] = "";
    }
    amount.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
document.addEventListener("DOMContentLoaded", () => fillFromGuide({ isFirst: true }));

document.addEventListener("htmx:afterSettle", () => {
  fillFromGuide();
  showWhatApplies();
  markErrors();
});

// Figures for what was typed earlier must not stay up as if they answered what is typed now.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ detail }) => {
    if (detail.target.id !== "answer") return;
    const notice = document.createElement("p");
    notice.className = "notice bad";
    notice.textContent = "The server did not answer. Press Price to try again.";
    detail.target.replaceChildren(notice);
  });
}
