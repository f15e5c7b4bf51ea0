import { commands, window, workspace, type ExtensionContext } from "vscode";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { LanguageClient } from "vscode-languageclient/node";

const setting = "stochdsl.path";
let client: LanguageClient | undefined;

// Restarts wait for each other, so that a quick series of edits to the setting leaves one server.
let started: Promise<void> = Promise.resolve();

export function activate(context: ExtensionContext): void {
  const restart = () => (started = started.then(stop).then(start));
  context.subscriptions.push(workspace.onDidChangeConfiguration((change) => change.affectsConfiguration(setting) && restart()));
  void restart();
}

export function deactivate(): Promise<void> {
  return started.then(stop);
}

async function start(): Promise<void> {
  const command = workspace.getConfiguration().get<string>(setting) || "stochdsl";
  try {
    // The client library would answer a missing tool with several messages, none of which has the remedy.
    await promisify(execFile)(command, ["lsp", "--help"], { timeout: 60_000 });
    client = new LanguageClient("stochdsl", "StochDsl", { command, args: ["lsp"] }, { documentSelector: [{ language: "sdpc" }] });
    await client.start();
  } catch {
    void window
      .showWarningMessage(`'${command} lsp' cannot be started, so problem files are only coloured. Install the stochdsl tool, or set ${setting} to it.`, "Open setting")
      .then((choice) => choice && commands.executeCommand("workbench.action.openSettings", setting));
  }
}

async function stop(): Promise<void> {
  const running = client;
  client = undefined;

  // A server that has died cannot be stopped, and need not be.
  await running?.dispose().catch(() => undefined);
}
