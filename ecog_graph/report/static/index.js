// Shows the rows of the analysis that the address names after "#", or all of them.
(() => {
  "use strict";
  const links = [...document.querySelectorAll(".analyses a")];

  function show() {
    const chosen = links.find((link) => link.hash === location.hash) ?? links[0];
    for (const link of links) link.removeAttribute("aria-current");
    chosen.setAttribute("aria-current", "page");
    for (const row of document.querySelectorAll("#cohort tbody tr")) {
      row.hidden = chosen !== links[0] && row.dataset.analysis !== chosen.textContent;
    }
  }

  addEventListener("hashchange", show);
  show();
})();
