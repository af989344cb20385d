// Says when tests arrive. The list itself holds still, so that no row moves from under the pointer.

import { fetchData } from "./page.js";

const EVERY_MS = 4000;

const shown = JSON.parse(document.getElementById("counts").dataset.counts);
const news = document.querySelector("#news p");
const title = document.title;

function tell(words) {
  news.hidden = !words;
  if (news.firstChild.textContent !== words) news.firstChild.textContent = words;
}

async function look() {
  try {
    const counts = await fetchData("/waiting");
    const changed = Object.keys(shown).some((light) => counts[light] !== shown[light]);
    const newRed = counts.red > shown.red;
    if (changed && document.getElementById("nothing-yet")) return location.reload();
    news.className = newRed ? "problem" : "notice";
    document.title = newRed ? "New red test · Cardiophase clinic" : title;
    tell(newRed ? "A red test has arrived." : changed ? "Tests have arrived or been reviewed." : "");
  } catch (error) {
    if (error.status === 401) return location.reload(); // which takes the names off the screen
    tell("The clinic does not answer, so this list may be out of date.");
  }
  setTimeout(look, EVERY_MS);
}

setTimeout(look, EVERY_MS);
