// Starts `dtdkit server`, which does all the work. Only what the protocol cannot say is done here.

import { chmod } from "node:fs/promises";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";
import { type Completions, MATCH_END_TAG, closeTag, deferEndTags, matchEndTag, wrapSelection } from "./tags";

const LANGUAGES = ["xml", "dtd", "sgml", "html"];
/** Their unsaved text changes the verdicts on other files. */
const SETTINGS_FILES = "**/{dtdkit.toml,catalog,*.cat,*.soc}";

let client: LanguageClient | undefined;
/** One start or stop ends before the next begins. */
let lastChange: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("dtdkit");
  const restart = (): Promise<void> => (lastChange = lastChange.then(stop).then(() => start(context, output)));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("dtdkit.restart", restart),
    vscode.commands.registerCommand("dtdkit.wrap", wrapSelection),
    vscode.commands.registerCommand(MATCH_END_TAG, (name: string) => client && matchEndTag(client, name)),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (["dtdkit.path", "dtdkit.filesWithoutDtd"].some((setting) => change.affectsConfiguration(setting))) {
        await restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return lastChange.then(stop);
}

async function stop(): Promise<void> {
  const running = client;
  client = undefined;
  // A server that has failed to start cannot be stopped.
  await running?.dispose().catch(() => undefined);
}

async function start(context: vscode.ExtensionContext, output: vscode.OutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("dtdkit");
  const command = settings.get<string>("path", "").trim() || (await bundledBinary(context));
  const started: LanguageClient = new LanguageClient(
    "dtdkit",
    { command, args: ["server"] },
    {
      documentSelector: [
        ...LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
        { scheme: "file", pattern: SETTINGS_FILES },
      ],
      initializationOptions: {
        filesWithoutDtd: settings.get<boolean>("filesWithoutDtd", false),
        // Otherwise quick typing breaks the link, when VS Code asks again before the names are in step.
        linkUnlikeNames: true,
      },
      outputChannel: output,
      middleware: {
        didChange: async (change, send): Promise<void> => {
          const version = change.document.version;
          await send(change);
          await closeTag(started, change, version);
        },
        // `closeTag` asks for these itself, since a formatter's edit would move the caret behind the end tag.
        provideOnTypeFormattingEdits: (): vscode.TextEdit[] => [],
        provideCompletionItem: async (document, position, trigger, token, ask): Promise<Completions> =>
          deferEndTags(await ask(document, position, trigger, token)),
      },
    },
  );
  client = started;
  try {
    await started.start();
  } catch {
    void vscode.window.showErrorMessage(`dtdkit cannot run ${command}. The setting dtdkit.path names another binary.`);
  }
}

async function bundledBinary(context: vscode.ExtensionContext): Promise<string> {
  const binary = context.asAbsolutePath(process.platform === "win32" ? "dist/dtdkit.exe" : "dist/dtdkit");
  // A package that was made on Windows has no permissions. If they cannot be set, they may still be right.
  await chmod(binary, 0o755).catch(() => undefined);
  return binary;
}
