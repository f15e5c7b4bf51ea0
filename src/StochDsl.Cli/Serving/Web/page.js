// Names and messages only ever become text. The one markup that is inserted is a drawing, which holds nothing but numbers.
const pollMs = 1000;
const patienceMs = 5000;
const refusalMs = 12000;
const narrowPixels = 500;

// A rate that is so many standard errors below its promise is marked.
const shortfallErrors = 2;

const statusWords = {
  not_solved: "There is no plan yet",
  optimal: "The plan is optimal",
  feasible: "The plan keeps its limits, and may not be the best",
  infeasible: "No plan keeps every limit, and this one breaks them least",
  bad_measurement: "A reading is missing, so the plan rests on the forecast",
  iteration_limit: "The plan is the best that was found within the budget",
  time_limit: "The plan is the best that was found in time",
};

const byId = id => document.getElementById(id);
let status = null;
let drawnFor = "";
let wantsSignIn = false;
let refusalTimer = 0;

// Counts the changes, so that an answer which was under way during one does not undo it on the screen.
let changes = 0;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function row(...cells) {
  const tr = element("tr");
  tr.append(...cells.map(cell => (cell instanceof Node ? cell : element("td", cell))));
  return tr;
}

const figure = value => (value === null ? "–" : String(Number(value.toPrecision(4))));
const percent = share => (share === null ? "–" : `${Number((100 * share).toFixed(share > 0.99 ? 3 : 1))}%`);

async function ask(path, body) {
  const headers = {};
  if (localStorage.token) {
    headers.Authorization = `Bearer ${localStorage.token}`;
    headers["X-Operator"] = encodeURIComponent(localStorage.operator ?? "");
  }
  const method = body ? "POST" : "GET";
  const answer = await fetch(path, { method, headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(patienceMs) });
  return { code: answer.status, content: await answer.json() };
}

function refuse(message) {
  byId("refusal").textContent = message;
  byId("refusal").hidden = !message;
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => (byId("refusal").hidden = true), refusalMs);
}

async function change(path, body) {
  try {
    const { code, content } = await ask(path, body);
    changes++;
    refuse(code === 200 ? "" : content.error);
    show(code === 200 ? content : status);
    return code === 200;
  } catch {
    refuse("The service did not answer, so the change may not have been made.");
    return false;
  }
}

function showMode() {
  const isAuto = status.mode === "auto";
  document.title = `${status.problem}: ${status.mode}${status.alerts.length ? " (!)" : ""}`;
  byId("problem").textContent = status.problem;
  Object.assign(byId("mode"), { textContent: status.mode, className: status.mode });
  Object.assign(byId("switch"), { textContent: isAuto ? "Hand back" : "Go to auto", hidden: false });
  byId("asks").textContent = isAuto ? "sent" : "proposed";
  const role = isAuto ? "The controller is in charge." : "The controller follows the plant, and sends nothing.";
  const plan = statusWords[status.status] ?? `No sound plan was found (${status.status.replaceAll("_", " ")})`;
  const time = status.time ? `, as of ${new Date(status.time).toLocaleTimeString()}` : "";
  byId("summary").textContent = `${role} ${plan}${time}.`;
}

function showAlerts() {
  const alerts = status.alerts.map(alert => element("p", alert.message, alert.kind === "handed_back" ? "error" : "warning"));
  const stalled = status.stepping ? [] : [element("p", "The service is not stepping. Look at its log.", "error")];
  byId("alerts").replaceChildren(...stalled, ...alerts);
}

function inputRow(name) {
  const box = Object.assign(element("input", "", "change"), { type: "checkbox", ariaLabel: `${name} in manual` });
  box.onchange = () => {
    const others = status.manual.filter(other => other !== name);
    change("api/manual", { manual: box.checked ? [...others, name] : others });
  };
  const cell = element("td");
  cell.append(box);
  return row(name, "", "", cell);
}

// Rows and fields are made once, so that none is replaced under a finger.
function keep(parent, names, make) {
  if (parent.dataset.names !== JSON.stringify(names)) {
    parent.dataset.names = JSON.stringify(names);
    parent.replaceChildren(...names.map(make));
  }
  return names.map((name, index) => [name, parent.children[index]]);
}

function showInputs() {
  for (const [name, tr] of keep(byId("inputs"), Object.keys(status.input), inputRow)) {
    const isManual = status.manual.includes(name);
    tr.cells[1].textContent = figure(status.applied[name]);
    tr.cells[2].textContent = figure(isManual ? null : status.input[name]);
    tr.querySelector("input").checked = isManual;
  }
}

function paramField(name) {
  const field = Object.assign(element("input", "", "change"), { autocomplete: "off" });
  field.dataset.param = name;
  field.oninput = () => field.classList.add("edited");
  const label = element("label", name);
  label.append(field);
  return label;
}

const editedFields = () => [...byId("params").querySelectorAll(".edited")];

function showParams() {
  const names = Object.keys(status.params);
  byId("params-section").hidden = names.length === 0;
  for (const [name, label] of keep(byId("params"), names, paramField)) {
    const field = label.querySelector("input");
    const text = [status.params[name]].flat().join(", ");
    if (!field.classList.contains("edited") && field.value !== text) {
      field.value = text;
    }
  }
}

function promiseRow(promise) {
  const error = Math.sqrt((promise.promised * (1 - promise.promised)) / promise.pressedSteps);
  const isShort = promise.observed !== null && promise.observed < promise.promised - shortfallErrors * error;
  const isOneOfSeveral = status.promises.some(other => other.constraint === promise.constraint && other.component > 0);
  const name = promise.constraint + (isOneOfSeveral ? `, bound ${promise.component + 1}` : "");
  const observed = element("td", percent(promise.observed), isShort ? "short" : "");
  return row(name, percent(promise.promised), observed, String(promise.pressedSteps));
}

function show(newest) {
  status = newest;
  showMode();
  showAlerts();
  showInputs();
  showParams();
  byId("promises-section").hidden = status.promises.length === 0;
  byId("promises").replaceChildren(...status.promises.map(promiseRow));
  document.querySelectorAll(".change").forEach(control => (control.disabled = !status.mayChange));
  byId("sign-in").hidden = status.mayChange || !wantsSignIn;
  byId("who").textContent = status.mayChange ? `Signed in as ${localStorage.operator || "operator"}.` : "To change anything, sign in.";
  byId("sign-out").textContent = status.mayChange ? "Sign out" : "Sign in";
  Object.assign(byId("main"), { hidden: false, className: "" });
  byId("contact").hidden = true;
}

async function drawCharts() {
  const path = innerWidth < narrowPixels ? "api/charts?narrow" : "api/charts";
  const wanted = `${path} ${status.time}`;
  if (wanted === drawnFor) {
    return;
  }
  const { content } = await ask(path);
  byId("signals").hidden = content.charts.length === 0;
  byId("charts").replaceChildren(...content.charts.map(chart => {
    const caption = element("figcaption", chart.signal);
    caption.append(element("small", chart.note));
    const drawing = Object.assign(element("figure"), { innerHTML: chart.svg });
    drawing.prepend(caption);
    return drawing;
  }));
  drawnFor = wanted;
}

// An old picture must never pass for a live one.
function showLostContact() {
  Object.assign(byId("mode"), { textContent: "no contact", className: "unknown" });
  Object.assign(byId("contact"), { textContent: "The service does not answer. What is shown here is old.", hidden: false });
  document.title = "No contact";
  byId("main").className = "stale";
  byId("switch").hidden = true;
}

function showSignInAlone() {
  status = null;
  Object.assign(byId("mode"), { textContent: "", className: "" });
  ["main", "switch", "contact"].forEach(id => (byId(id).hidden = true));
  byId("sign-in").hidden = false;
}

async function refresh() {
  const before = changes;
  try {
    const { code, content } = await ask("api/status");
    if (code === 401) {
      showSignInAlone();
    } else if (before === changes) {
      show(content);
      await drawCharts();
    }
  } catch {
    showLostContact();
  }
}

function offerSignIn() {
  wantsSignIn = true;
  byId("sign-in").hidden = false;
  byId("name").focus();
}

byId("sign-in").onsubmit = async event => {
  event.preventDefault();
  localStorage.operator = byId("name").value.trim();
  localStorage.token = byId("token").value.replace(/[^!-~]/g, "");
  byId("token").value = "";
  await refresh();
  refuse(status?.mayChange ? "" : "That is not the token.");
};

byId("sign-out").onclick = () => {
  if (!status.mayChange) {
    offerSignIn();
    return;
  }
  delete localStorage.token;
  wantsSignIn = false;
  refresh();
};

byId("switch").onclick = () => {
  if (!status.mayChange) {
    offerSignIn();
  } else if (status.mode === "auto") {
    change("api/mode", { mode: "shadow" });
  } else if (confirm("Put the controller in charge? It will send its inputs to the plant.")) {
    change("api/mode", { mode: "auto" });
  }
};

byId("undo").onclick = () => {
  editedFields().forEach(field => field.classList.remove("edited"));
  showParams();
};

// A comma with no space after it may be a decimal mark, so it parts nothing, and the service refuses the number.
byId("params-form").onsubmit = async event => {
  event.preventDefault();
  const values = editedFields().map(field => [field.dataset.param, field.value.trim().split(/[,;]?\s+|;/)]);
  if (await change("api/params", Object.fromEntries(values))) {
    byId("undo").onclick();
  }
};

for (;;) {
  if (!document.hidden) {
    await refresh();
  }
  await new Promise(resolve => setTimeout(resolve, pollMs));
}
