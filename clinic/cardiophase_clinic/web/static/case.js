// The case's form. A comment outlasts a look at the ECG, a log-in, and a button that does not save it.

import "./watch.js";

const form = document.getElementById("casework");
const { comment, outcome } = form.elements;
const draftKey = `draft ${form.dataset.user} ${form.dataset.path}`;

comment.value ||= sessionStorage.getItem(draftKey) ?? "";
comment.oninput = () => sessionStorage.setItem(draftKey, comment.value);

// Only the button that was pressed says what the form needs.
form.addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  comment.required = target.value === "comment";
  if (outcome) outcome[0].required = target.id === "close";
});
form.addEventListener("keydown", (event) => event.key === "Enter" && event.target.type === "radio" && event.preventDefault());
form.addEventListener("submit", ({ submitter }) => {
  if (submitter.name === "kind" || submitter.id === "close") sessionStorage.removeItem(draftKey);
});
