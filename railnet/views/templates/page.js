"use strict";
// What every page's script shares. Users' text enters a page through element() or textContent, never as markup.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const DATA = JSON.parse(byId("data").textContent);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const linked = (key) => new URLSearchParams(location.hash.slice(1)).get(key);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function clock(seconds) {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":").replace(/:00$/, "");
}

// Shows a figure that was built as plain data. plotly writes into what it is given, so it gets a copy.
function plot(target, figure, config = {}) {
  const { data, layout } = structuredClone(figure);
  return Plotly.react(target, data, layout, {
    responsive: true,
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d", "toImage"]],
    toImageButtonOptions: { format: "svg", filename: target.id },
    ...config,
  });
}
