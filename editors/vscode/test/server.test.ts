import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { describe, it } from "node:test";
import * as lsp from "vscode-languageserver-protocol/node";
import { Editor, tool, uri } from "./editor";

const tank = `problem Tank
input valve
state level[2]
const A = [1, 0; 0.5, 1]/2
param target = 3*4
disturbance w ~ normal(0, 0.1)
model {
  next(level) = A*level + [valve + w; 0]
}
horizon 5
minimize (level[2] - target)^2 + valve^2 # valve is cheap
subject to {
  0 <= valve <= 1
}
`;

describe("stochdsl lsp", { timeout: 300_000 }, () => {
  it("offers its features to an editor that declares nothing", async (test) => {
    const { capabilities } = await Editor.open(test, tank);
    const sync = capabilities.textDocumentSync;
    assert.equal(typeof sync === "object" ? sync.openClose && sync.change : sync, lsp.TextDocumentSyncKind.Full);
    assert.ok(capabilities.hoverProvider && capabilities.definitionProvider && capabilities.completionProvider);
  });

  it("marks a mistake while it is typed, in UTF-16 columns, and clears it", async (test) => {
    const editor = await Editor.open(test, tank);
    assert.deepEqual(await editor.diagnostics(), []);
    await editor.type(`# 🙂\n${tank}`.replace("+ valve^2", "+ vlave^2").replaceAll("\n", "\r\n"));
    const [mistake, ...others] = await editor.diagnostics();
    assert.deepEqual([mistake.code, mistake.severity, mistake.range, others], ["SDPC0010", lsp.DiagnosticSeverity.Error, lsp.Range.create(11, 33, 11, 38), []]);
    await editor.connection.sendNotification(lsp.DidCloseTextDocumentNotification.type, { textDocument: { uri } });
    assert.deepEqual(await editor.diagnostics(), []);
  });

  it("shows a name's kind, size and value", async (test) => {
    const editor = await Editor.open(test, tank);
    assert.match((await editor.hover("= A")) ?? "", /const A = \[0\.5, 0; 0\.25, 0\.5\].*size 2x2/s);
    assert.match((await editor.hover("- tar")) ?? "", /param target = 12.*scalar/s);
    assert.match((await editor.hover("(lev")) ?? "", /state level\n.*size 2x1/s);
    assert.match((await editor.hover("+ w")) ?? "", /disturbance w ~ normal\(0, 0\.1\)/);
    assert.equal(await editor.hover("# val"), undefined);
  });

  it("writes a hover in the format that the editor prefers", async (test) => {
    const hover = async (contentFormat?: lsp.MarkupKind[]) => {
      const editor = await Editor.open(test, tank, { textDocument: { hover: { contentFormat } } });
      return (await editor.connection.sendRequest(lsp.HoverRequest.type, editor.after("[val")))?.contents;
    };
    const plain = { kind: "plaintext", value: "input valve\nscalar, size 1x1" };
    assert.deepEqual(await hover(["markdown", "plaintext"]), { kind: "markdown", value: "```sdpc\ninput valve\n```\nscalar, size 1x1" });
    assert.deepEqual(await hover(["plaintext", "markdown"]), plain);
    assert.deepEqual(await hover(), plain);
  });

  it("refuses requests before initialize and after shutdown, and serves between", async (test) => {
    const editor = Editor.start(test);
    await assert.rejects(editor.hover(""), { code: lsp.ErrorCodes.ServerNotInitialized });
    await assert.rejects(editor.connection.sendRequest(lsp.ShutdownRequest.type), { code: lsp.ErrorCodes.ServerNotInitialized });
    await Editor.open(test, tank, {}, editor);
    assert.match((await editor.hover("[val")) ?? "", /input valve/);
    await assert.rejects(Editor.open(test, tank, {}, editor), { code: lsp.ErrorCodes.InvalidRequest });
    await editor.connection.sendRequest(lsp.ShutdownRequest.type);
    await assert.rejects(editor.hover("[val"), { code: lsp.ErrorCodes.InvalidRequest });
    await editor.connection.sendNotification(lsp.ExitNotification.type);
    assert.deepEqual(await editor.exit, [0, null]);
  });

  it("exits with 1 when told to before initialize", async (test) => {
    const editor = Editor.start(test);
    await editor.connection.sendNotification(lsp.ExitNotification.type);
    assert.deepEqual(await editor.exit, [1, null]);
  });

  it("goes to a definition, also in a file with mistakes", async (test) => {
    const editor = await Editor.open(test, tank.replace("horizon 5", "horizon ("));
    const found = await editor.connection.sendRequest(lsp.DefinitionRequest.type, editor.after("[val"));
    assert.deepEqual([found].flat(), [{ uri, range: lsp.Range.create(1, 6, 1, 11) }]);
  });

  it("completes names, and the keywords of the block", async (test) => {
    const editor = await Editor.open(test, `${tank}term`);
    const [outside, inside] = [await editor.completions("\nterm"), await editor.completions("0 <= va")];
    assert.deepEqual(["terminal", "target", "sqrt", "using"].map((word) => outside.includes(word)), [true, true, true, false]);
    assert.deepEqual(["terminal", "valve", "using"].map((word) => inside.includes(word)), [false, true, true]);
    assert.deepEqual(await editor.completions("# val"), []);
  });

  it("answers at every keystroke, and ends on the diagnostics of the last", async (test) => {
    const editor = await Editor.open(test, "");
    for (let length = 1; length <= tank.length; length++) {
      const typed = tank.slice(0, length);
      await editor.type(typed);
      await Promise.all([editor.hover(typed), editor.completions(typed)]);
    }

    assert.deepEqual(await editor.diagnostics(), []);
    await Promise.all(Array.from({ length: 50 }, (_, i) => editor.type(`${tank}terminal unknown${i}`)));
    assert.match(String((await editor.diagnostics())[0].message), /unknown49/);
    assert.equal(await editor.connection.sendRequest(lsp.HoverRequest.type, { textDocument: { uri }, position: { line: 999, character: 999 } }), null);
  });

  it("exits with 0 after a shutdown", async (test) => {
    const editor = await Editor.open(test, tank);
    await editor.connection.sendRequest(lsp.ShutdownRequest.type);
    await editor.connection.sendNotification(lsp.ExitNotification.type);
    assert.deepEqual(await editor.exit, [0, null]);
  });

  it("does not outlive its editor, even one that dies within a message", async (test) => {
    const editor = await Editor.open(test, tank);
    editor.server.stdin.end('Content-Length: 50\r\n\r\n{"id');
    assert.deepEqual(await editor.exit, [1, null]);
  });

  it("ends on input that is not the protocol", () => {
    assert.equal(spawnSync(tool, ["lsp"], { input: "hello\n", timeout: 60_000, killSignal: "SIGKILL" }).status, 1);
  });
});
