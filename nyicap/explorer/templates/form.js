// The form: its state as an address, its sliders and rows, and the causes beside bad fields.
"use strict";

const form = document.getElementById("form");
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const fieldOf = (input) => input.closest(".field");

// Returns the fields that say something. A row that can be removed is there even if it is blank.
function formState(...without) {
  const state = new URLSearchParams();
  for (const input of all("[name]", form)) {
    const value = input.value.trim();
    const marksRow = input.name.endsWith(".name");
    if (without.includes(input.name)) continue;
    if (marksRow || (value && value !== input.dataset.default)) state.set(input.name, value);
  }
  return state;
}

// Puts each slider where its text says, and marks the groups that hold a change.
function showState() {
  for (const slider of all("[type=range]", form)) {
    const text = fieldOf(slider).querySelector("[name]").value.trim();
    if (Number.isFinite(+text)) slider.value = text || slider.dataset.rest;
  }
  // A plant's size and date follow its name, where the closed list cuts them off.
  for (const chosen of all(".chosen", form)) {
    const { text } = fieldOf(chosen).querySelector("select").selectedOptions[0];
    chosen.textContent = text.match(/: ([^:]*)$/)?.[1] ?? "";
  }
  const names = [...formState().keys()];
  for (const group of all(".group")) {
    const isOwn = (name) => name.startsWith(`${group.dataset.key}.`);
    group.classList.toggle("changed", names.some(isOwn));
  }
}

// Shows each cause beside its field, by the field's name. Returns those that have no field.
function showCauses(causes) {
  const left = new Map(Object.entries(causes));
  all(".field", form).forEach((field, number) => {
    const input = field.querySelector("input, select");
    const text = left.get(input.name || input.id) ?? "";
    left.delete(input.name || input.id);
    const cause = field.querySelector(".cause");
    cause.id = `cause-${number}`;
    const sentence = text && text[0].toUpperCase() + text.slice(1);
    if (cause.textContent !== sentence) cause.textContent = sentence; // Or it is read out again.
    input.setAttribute("aria-invalid", Boolean(text));
    input.setAttribute("aria-describedby", cause.id);
    if (text) field.closest("details")?.setAttribute("open", "");
  });
  return [...left].map(([name, text]) => `${name}: ${text}`);
}

function addRow(button) {
  const group = button.closest(".group");
  const numbers = all(".row", group).map((row) => +row.dataset.prefix.split(".")[1]);
  const number = Math.max(0, ...numbers) + 1;
  const row = document.importNode(group.querySelector("template").content.firstElementChild, true);
  row.dataset.prefix = row.dataset.prefix.replace("#", number);
  for (const input of all("[name]", row)) input.name = input.name.replace("#", number);
  button.before(row);
  row.querySelector("[name]").focus();
}

function removeRow(button) {
  button.closest(".group").querySelector(".add").focus();
  button.closest(".row").remove();
}

function clearChanges() {
  for (const button of all(".remove", form)) button.closest(".row").remove();
  for (const input of all("[name]", byId("changes"))) input.value = input.dataset.default;
}

// Each scenario has its own areas, years and plants, so the server makes its fields.
async function loadFields(signal) {
  const response = await fetch(`/?${formState()}`, { signal });
  if (!response.ok) throw new Error(await response.text());
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of all("[data-per-scenario]")) part.replaceWith(page.getElementById(part.id));
}
