"use strict";
const table = document.getElementById("goals");
const goals = [...table.tBodies];
const headings = [...table.tHead.rows[0].cells];
const filter = document.getElementById("filter");
const show = document.getElementById("show");

function applyFilters() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const goal of goals) {
    const [name, file] = goal.rows[0].cells;
    const text = `${name.textContent} ${file.textContent}`.toLowerCase();
    const hasVerdict = show.value === "" || goal.classList.contains(show.value);
    goal.hidden = !(hasVerdict && words.every((word) => text.includes(word)));
  }
  document.getElementById("shown").value = `${goals.filter((goal) => !goal.hidden).length} of ${goals.length}`;
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyed = goals.map((goal) => {
    const cell = goal.rows[0].cells[heading.cellIndex];
    return { goal, key: "number" in cell.dataset ? Number(cell.dataset.number) : cell.textContent };
  });
  keyed.sort((a, b) => sign * ((a.key > b.key) - (a.key < b.key)));
  table.replaceChildren(table.tHead);
  keyed.forEach(({ goal }) => table.append(goal));
}

filter.addEventListener("input", applyFilters);
show.addEventListener("change", applyFilters);
headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
for (const goal of goals) {
  const [line, details] = goal.rows;
  line.cells[0].addEventListener("click", () => {
    details.hidden = !details.hidden;
    line.querySelector("button").setAttribute("aria-expanded", String(!details.hidden));
  });
}
applyFilters();
