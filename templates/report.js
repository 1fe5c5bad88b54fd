const table = document.getElementById("communities");
const rows = [...table.tBodies[0].rows];

document.getElementById("search").addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  const matches = (element) => element.textContent.toLowerCase().includes(wanted);
  for (const row of rows) {
    for (const name of row.querySelectorAll("bdi")) name.classList.toggle("found", wanted !== "" && matches(name));
    for (const fold of row.querySelectorAll("details")) fold.open = fold.querySelector(".found") !== null;
    row.hidden = !matches(row.cells[0]) && row.querySelector(".found") === null;
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("matches").value = wanted === "" ? "" : `${shown} of ${rows.length}`;
});

for (const button of table.querySelectorAll("button")) {
  let sign = 1;
  button.addEventListener("click", () => {
    const value = (row) => parseFloat(row.cells[button.parentElement.cellIndex].textContent.replaceAll(",", ""));
    sign = -sign;
    table.tBodies[0].append(...[...rows].sort((a, b) => sign * (value(a) - value(b))));
  });
}
