// Puts each chart in the place of the still picture before it. If that fails, the picture stays.
addEventListener("DOMContentLoaded", async () => {
  for (const source of document.querySelectorAll("script.rb-chart")) {
    const before = [...document.images].filter(
      (image) => image.compareDocumentPosition(source) & Node.DOCUMENT_POSITION_FOLLOWING,
    );
    const still = before.at(-1);
    const chart = { ...JSON.parse(source.textContent), width: "container" };
    const box = document.createElement("div");
    box.className = "rb-moving tex2jax_ignore mathjax_ignore";
    source.after(box);
    const { view } = await vegaEmbed(box, chart, { mode: "vega-lite", renderer: "canvas" });
    box.view = view;
    const canvas = box.querySelector("canvas");
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", still.alt);
    box.setAttribute("role", "group");
    still.classList.add("rb-still");

    // A slider counts places in a grid, so the value at that place is written beside it.
    for (const slider of box.querySelectorAll("input")) {
      const words = chart.usermeta.labels[slider.name];
      const value = document.createElement("output");
      slider.nextElementSibling.replaceWith(value);
      const write = () => {
        value.textContent = words[slider.value];
        slider.setAttribute("aria-valuetext", words[slider.value]);
      };
      slider.addEventListener("input", write);
      write();
    }
  }
  document.documentElement.dataset.charts = "ready";
});
