import * as path from "node:path";
import * as vscode from "vscode";
import { ExecuteCommandRequest, type LanguageClient } from "vscode-languageclient/node";

const SCHEME = "hashlisp-preview";
const QUIET_MILLISECONDS = 150;

interface Output {
  file: string | null;
  format: string | null;
  text: string;
}

interface Expanded {
  target: string | null;
  outputs: Output[];
  error: string | null;
}

/** What a preview shows. It is kept in the query of its URI. */
interface Subject {
  source: string;
  target: string | null;
}

/** Read-only documents that follow the output of a target. */
export class Previews implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  private readonly subscriptions: vscode.Disposable[];
  private timer: NodeJS.Timeout | undefined;
  readonly onDidChange: vscode.Event<vscode.Uri> = this.changes.event;

  constructor(private readonly client: LanguageClient) {
    const files = vscode.workspace.createFileSystemWatcher("**/*", true, false, true);
    this.subscriptions = [
      this.changes,
      files,
      files.onDidChange(() => this.refreshSoon()),
      vscode.commands.registerCommand("hashlisp.preview", () => this.open()),
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.workspace.onDidChangeTextDocument(({ document }) => document.uri.scheme !== SCHEME && this.refreshSoon()),
    ];
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.subscriptions.forEach((subscription) => subscription.dispose());
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    const [expanded] = await this.expand(JSON.parse(uri.query) as Subject);
    const outputs = expanded?.outputs ?? [];
    const heading = (output: Output): string => (outputs.length > 1 && output.file ? `# ${vscode.workspace.asRelativePath(output.file)}\n` : "");
    return expanded?.error ?? outputs.map((output) => heading(output) + output.text).join("\n");
  }

  private async open(): Promise<void> {
    const document = vscode.window.activeTextEditor?.document;
    if (!document || document.uri.scheme === SCHEME) {
      return;
    }
    const source = this.client.code2ProtocolConverter.asUri(document.uri);
    const choices = (await this.expand({ source, target: null })).map((expanded) => ({ label: expanded.target ?? "", expanded }));
    const choice = choices.length > 1 ? await vscode.window.showQuickPick(choices, { placeHolder: "Target" }) : choices[0];
    if (!choice) {
      return;
    }
    const { target, outputs } = choice.expanded;
    // The extension of the name chooses the colours.
    const extension = outputs[0]?.format ?? path.extname(outputs[0]?.file ?? "").slice(1);
    const name = `${target ?? path.parse(document.fileName).name} (preview).${extension || "txt"}`;
    const uri = vscode.Uri.from({ scheme: SCHEME, path: `/${name}`, query: JSON.stringify({ source, target } satisfies Subject) });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true, preview: false });
  }

  private async expand({ source, target }: Subject): Promise<Expanded[]> {
    const parameters = { command: "hashlisp.expand", arguments: [source, target] };
    return (await this.client.sendRequest(ExecuteCommandRequest.type, parameters)) as Expanded[];
  }

  private refreshSoon(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      const previews = vscode.workspace.textDocuments.filter((document) => document.uri.scheme === SCHEME);
      previews.forEach((preview) => this.changes.fire(preview.uri));
    }, QUIET_MILLISECONDS);
  }
}
