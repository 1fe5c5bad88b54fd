// Fills the page, once all its scripts are there.

byId("largest").append(...[0, 1, 2].filter((rank) => communities.has(rank)).map((rank) => sketch(communities.get(rank))));

const paintAll = () => document.querySelectorAll(".drawing").forEach((frame) => frame.paint());
paintAll();
addEventListener("resize", paintAll);
showWhatIsAddressed();
