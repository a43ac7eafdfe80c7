import * as vscode from "vscode";
import { type DocumentSelector, LanguageClient } from "vscode-languageclient/node";

import { Previews } from "./preview";

const DOCUMENTS: DocumentSelector = [
  ...["yaml", "dockercompose", "github-actions-workflow", "json", "jsonc", "toml"].flatMap((language) => [
    { scheme: "file", language },
    { scheme: "untitled", language },
  ]),
  { scheme: "file", pattern: "**/*.{toml,tt,lisp}" },
  { scheme: "file", language: "hashlisp-template" },
];

let client: LanguageClient | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const settings = vscode.workspace.getConfiguration("hashlisp");
  const command = settings.get("path", "hashlisp");
  const args = ["lsp", ...settings.get<string[]>("arguments", [])];
  client = new LanguageClient("hashlisp", { command, args }, { documentSelector: DOCUMENTS });
  context.subscriptions.push(new Previews(client));
  try {
    await client.start();
  } catch {
    void vscode.window.showErrorMessage(`Cannot start "${command}". Install hashlisp, or set hashlisp.path, and reload the window.`);
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
