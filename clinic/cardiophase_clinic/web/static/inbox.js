// Says when tests or cases arrive. The list itself holds still, so that no row moves from under the pointer.

import "./watch.js";

const shown = JSON.parse(document.getElementById("counts").dataset.counts);
const news = document.querySelector("#news p");
const title = document.title;
const WORDS = {
  tests: { signs: ["red", "now", "last_red"], title: "New red test", urgent: "A red test has arrived.", other: "Tests have arrived or been reviewed." },
  cases: { signs: ["urgent_cases", "last_urgent"], title: "New urgent case", urgent: "A case cannot wait.", other: "Cases have been opened or changed." },
};
const words = WORDS["cases" in shown ? "cases" : "tests"];

function tell(line) {
  news.hidden = !line;
  if (news.firstChild.textContent !== line) news.firstChild.textContent = line;
}

addEventListener("waiting", ({ detail: counts }) => {
  if (!counts) return tell("The clinic does not answer, so this list may be out of date.");
  const changed = Object.keys(shown).some((key) => counts[key] !== shown[key]);
  const isUrgent = words.signs.some((key) => counts[key] > shown[key]);
  if (changed && document.getElementById("nothing-yet")) return location.reload();
  news.className = isUrgent ? "problem" : "notice";
  document.title = isUrgent ? `${words.title} · Cardiophase clinic` : title;
  tell(isUrgent ? words.urgent : changed ? words.other : "");
});
