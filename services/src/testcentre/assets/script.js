// The server renders and escapes all HTML. This only carries it to the page.

const byId = (id) => document.getElementById(id);

async function fetchText(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error("The test centre does not answer. Is it still running?");
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text, { cause: response.status });
  return text;
}

const queryOf = (form, more = {}) => new URLSearchParams([...new FormData(form), ...Object.entries(more)]);
const asValue = (error) => error;

// Shows a report, or the error that came in its place.
function show(outcome) {
  const [result, failed] = [byId("result"), outcome instanceof Error];
  result.removeAttribute("aria-busy");
  result.innerHTML = failed ? "" : outcome;
  showProblem(failed ? outcome.message : "");
}

// In the server's plain text, a setting stands between backticks.
function showProblem(text) {
  const code = (textContent) => Object.assign(document.createElement("code"), { textContent });
  byId("problem").replaceChildren(...text.split("`").map((piece, index) => (index % 2 ? code(piece) : piece)));
  byId("problem").hidden = !text;
}

const focusVerdict = () => byId("result").querySelector(".verdict")?.focus();

// The pages are not cached, so Back would show an empty one. The tab keeps its fields and its result instead.
function keepInTab(form) {
  const fields = [...form.querySelectorAll("textarea, select, input:not([type=file])")];
  const kept = JSON.parse(sessionStorage.getItem(form.id)) ?? { values: [], result: "" };
  for (const [index, value] of kept.values.entries()) {
    const field = fields[index];
    if (!field.options || [...field.options].some((option) => option.value === value)) field.value = value;
  }
  show(kept.result);
  addEventListener("pagehide", () => {
    // A tab has room for a few megabytes, so a longer message is not kept. Its report is, as the server cuts that.
    const values = fields.map((field) => (field.value.length < 1e6 ? field.value : ""));
    sessionStorage.removeItem(form.id);
    sessionStorage.setItem(form.id, JSON.stringify({ values, result: byId("result").innerHTML }));
  });
}

function setUpInspection(form) {
  const [message, chooser] = [byId("message"), byId("file")];
  let latest = 0;
  // A file goes as its bytes: passing it through the text box would hide a wrong encoding.
  const read = (file) =>
    file.arrayBuffer().catch(() => {
      chooser.value = "";
      throw new Error(`${file.name} was changed or moved after it was chosen. Choose it again.`);
    });
  const ask = async (file) => {
    const [body, more] = file ? [await read(file), {}] : [message.value, { pasted: "yes" }];
    return fetchText(`/inspect?${queryOf(form, more)}`, { method: "POST", body });
  };
  const inspect = async () => {
    const turn = ++latest;
    byId("result").setAttribute("aria-busy", "true");
    const outcome = await ask(chooser.files[0]).catch(asValue);
    if (turn !== latest) return;
    show(outcome);
    focusVerdict();
  };
  const useFile = () => {
    message.value = "";
    if (chooser.files[0]) inspect();
  };
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    inspect();
  });
  message.addEventListener("input", () => (chooser.value = ""));
  message.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) inspect();
  });
  chooser.addEventListener("change", useFile);
  // Choosing the same file again is not a change.
  chooser.addEventListener("cancel", () => chooser.files[0] && inspect());
  byId("result").addEventListener("click", ({ target }) => {
    if (!target.dataset.field) return;
    form.elements[target.dataset.field].value = target.value;
    inspect();
  });
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      form.classList.toggle("dropping", name === "dragover");
      if (name !== "drop") return;
      chooser.files = event.dataTransfer.files;
      useFile();
    });
  }
  for (const button of form.querySelectorAll("[data-example]")) {
    button.addEventListener("click", async () => {
      chooser.value = "";
      // An example is made now, by the test centre's own keys.
      form.elements.at.value = "";
      form.elements.federation.selectedIndex = 0;
      message.value = await fetchText(button.dataset.example).catch(() => "");
      inspect();
    });
  }
}

function setUpSuite(form) {
  const button = form.querySelector("button");
  const runUnderWay = () => byId("result").querySelector("[data-follow]")?.dataset.follow;
  const resultsOf = (query) => fetchText(`/check/results?${query}`).catch(asValue);
  const isUnderWay = (outcome) => !(outcome instanceof Error) && outcome.includes('data-follow="');
  const pause = () => new Promise((resume) => setTimeout(resume, 300));
  let shown;
  const update = (html) => {
    if (html === shown) return;
    shown = html;
    show(html);
    byId("status").textContent = byId("result").querySelector("h2")?.textContent ?? "";
  };

  // The POST is answered when the run ends, or when the server gives up waiting for that. The run goes on regardless.
  const start = async (query) => {
    shown = undefined;
    update("");
    const posted = fetchText(`/check?${query}`, { method: "POST", body: byId("body").value }).catch(asValue);
    while (!(await Promise.race([posted, pause()]))) {
      // Results that are complete may be those of the run before.
      const outcome = await resultsOf(query);
      if (isUnderWay(outcome)) update(outcome);
    }
    const answer = await posted;
    if (!(answer instanceof Error)) update(answer);
    else if (!runUnderWay() || answer.cause < 500) show(answer);
  };
  const follow = async () => {
    while (runUnderWay()) {
      const outcome = await resultsOf(runUnderWay());
      if (outcome instanceof Error) return showProblem(outcome.message);
      update(outcome);
      if (runUnderWay()) await pause();
    }
  };
  // A disabled button would lose the keyboard's focus.
  const alone = async (work) => {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true";
    await work();
    button.ariaDisabled = "false";
  };

  form.addEventListener("submit", (event) => {
    event.preventDefault();
    alone(() => start(queryOf(form)).then(follow).then(focusVerdict));
  });
  alone(follow);
}

// Rows are added and removed one by one, so that the focus stays where it is.
async function followTraffic(rows, isFirst = true) {
  const status = byId("traffic-status");
  // A screen reader speaks each change.
  const say = (text) => {
    if (status.textContent !== text) status.textContent = text;
  };
  try {
    // After Back, the browser may have ticked Pause again.
    if (isFirst || !byId("pause").checked) {
      const listed = document.createElement("tbody");
      listed.innerHTML = await fetchText("/traffic");
      const ids = new Set([...listed.rows].map((row) => row.id));
      for (const gone of [...rows.rows].filter((row) => !ids.has(row.id))) gone.remove();
      rows.prepend(...[...listed.rows].filter((row) => !byId(row.id)));
    }
    say(
      rows.rows.length ? `The latest ${rows.rows.length}, newest first.` : "None yet. They appear here as they arrive.",
    );
  } catch (error) {
    say(error.message);
  }
  setTimeout(followTraffic, 1000, rows, false);
}

if (byId("result")) keepInTab(document.forms[0]);
if (byId("inspect")) setUpInspection(byId("inspect"));
if (byId("suite")) setUpSuite(byId("suite"));
if (byId("traffic")) followTraffic(byId("traffic"));
