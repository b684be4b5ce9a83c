// The interactive figure. Its notebook computes the runs and stores them in the element's data-runs.
for (const element of document.querySelectorAll(".explorer")) {
  const data = JSON.parse(element.dataset.runs);
  element.innerHTML = `
    <div class="explorer-controls">
      <label>Noise level: <output></output><input type="range" name="noise" min="0"></label>
      <label>Gain K<sub>esc</sub>: <output></output><input type="range" name="gain" min="0"></label>
    </div>
    <div class="explorer-plot" role="img" aria-label="The input of both methods against the step"></div>
    <p class="explorer-scores" aria-live="polite"></p>`;
  const sliders = [...element.querySelectorAll("input")];
  const axes = [data.levels, data.gains];

  const draw = () => {
    sliders.forEach((slider, i) => (slider.previousElementSibling.value = axes[i][slider.value]));
    const runs = data.runs[sliders[0].value][sliders[1].value];
    const traces = runs.map((run) => ({
      name: run.method,
      y: run.u,
      dx: data.stride,
      mode: "lines",
      line: { color: data.colours[run.method], width: 2 },
    }));
    const layout = {
      // White in both themes, like the book's other figures.
      paper_bgcolor: "white",
      font: { color: "#222" },
      margin: { l: 55, r: 25, t: 35, b: 55 },
      legend: { orientation: "h", y: 1.12 },
      xaxis: { title: { text: "step k" }, fixedrange: true },
      yaxis: { title: { text: "input u" }, range: [-12, 12], fixedrange: true },
    };
    Plotly.react(element.querySelector(".explorer-plot"), traces, layout, { displayModeBar: false, responsive: true });
    const scores = runs.map((run) => `${run.method} ${run.rmse}`).join("; ");
    element.querySelector(".explorer-scores").textContent = `Mean RMSE with its 95% interval: ${scores}.`;
  };

  sliders.forEach((slider, i) => {
    slider.max = axes[i].length - 1;
    slider.value = data.start[i];
    slider.addEventListener("input", draw);
  });
  draw();
}
