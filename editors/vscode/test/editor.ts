import { spawn } from "node:child_process";
import { EventEmitter, on, once } from "node:events";
import type { TestContext } from "node:test";
import * as lsp from "vscode-languageserver-protocol/node";

export const tool = process.env.STOCHDSL ?? "stochdsl";
export const uri = "file:///plant/my%20tank.sdpc";

/** An editor with one file, on the protocol library that VS Code uses. */
export class Editor {
  readonly server = spawn(tool, ["lsp"], { stdio: ["pipe", "pipe", "inherit"] });
  readonly connection = lsp.createProtocolConnection(this.server.stdout, this.server.stdin);
  readonly exit = once(this.server, "exit");
  capabilities: lsp.ServerCapabilities = {};
  private readonly events = new EventEmitter();
  private readonly published = on(this.events, "diagnostics");
  private text = "";
  private version = 0;

  /** A server that has not been spoken to. */
  static start(test: TestContext): Editor {
    const editor = new Editor();
    test.after(() => {
      editor.connection.dispose();
      editor.server.kill();
    });
    editor.connection.onNotification(lsp.PublishDiagnosticsNotification.type, (sent) => void editor.events.emit("diagnostics", sent));
    editor.connection.listen();
    return editor;
  }

  static async open(test: TestContext, text: string, capabilities: lsp.ClientCapabilities = {}, editor = Editor.start(test)): Promise<Editor> {
    editor.capabilities = (await editor.connection.sendRequest(lsp.InitializeRequest.type, { processId: process.pid, rootUri: null, capabilities })).capabilities;
    await editor.connection.sendNotification(lsp.InitializedNotification.type, {});
    editor.text = text;
    await editor.connection.sendNotification(lsp.DidOpenTextDocumentNotification.type, { textDocument: { uri, languageId: "sdpc", version: 0, text } });
    return editor;
  }

  type(text: string): Promise<void> {
    this.text = text;
    return this.connection.sendNotification(lsp.DidChangeTextDocumentNotification.type, { textDocument: { uri, version: ++this.version }, contentChanges: [{ text }] });
  }

  /** The next that are published for the newest version, or for none. */
  async diagnostics(): Promise<lsp.Diagnostic[]> {
    for (;;) {
      const [sent] = (await this.published.next()).value as [lsp.PublishDiagnosticsParams];
      if (sent.uri === uri && (sent.version ?? this.version) === this.version) {
        return sent.diagnostics;
      }
    }
  }

  /** The place just after the first occurrence of some text. */
  after(part: string): lsp.TextDocumentPositionParams {
    const lines = this.text.slice(0, this.text.indexOf(part) + part.length).split("\n");
    return { textDocument: { uri }, position: { line: lines.length - 1, character: lines[lines.length - 1].length } };
  }

  async hover(part: string): Promise<string | undefined> {
    return ((await this.connection.sendRequest(lsp.HoverRequest.type, this.after(part)))?.contents as lsp.MarkupContent | undefined)?.value;
  }

  async completions(part: string): Promise<string[]> {
    const found = await this.connection.sendRequest(lsp.CompletionRequest.type, this.after(part));
    return (Array.isArray(found) ? found : (found?.items ?? [])).map((item) => item.label);
  }
}
