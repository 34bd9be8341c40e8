// Edits of tags. Each is dropped if the text has changed since the server was asked.

import * as vscode from "vscode";
import { DocumentOnTypeFormattingRequest, type LanguageClient, RenameRequest } from "vscode-languageclient/node";

export const MATCH_END_TAG = "dtdkit.matchEndTag";

export type Completions = vscode.CompletionItem[] | vscode.CompletionList | null | undefined;

/** Writes the end tag after `>` or `</`. `version` is that of the text after the change. */
export async function closeTag(
  client: LanguageClient,
  { document, contentChanges, reason }: vscode.TextDocumentChangeEvent,
  version: number,
): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  const [typed, ...others] = contentChanges;
  const isKeystroke = reason === undefined && others.length === 0 && (typed?.text === ">" || typed?.text === "/");
  // VS Code closes the tags of HTML by itself.
  const isWanted =
    document.languageId !== "html" && vscode.workspace.getConfiguration("dtdkit", document).get("closeTags", true);
  if (!isKeystroke || !isWanted || editor?.document !== document) {
    return;
  }

  const caret = typed.range.start.translate(0, 1);
  const edits = await client.sendRequest(DocumentOnTypeFormattingRequest.type, {
    ...client.code2ProtocolConverter.asTextDocumentPositionParams(document, caret),
    ch: typed.text,
    options: { tabSize: 2, insertSpaces: true },
  });
  const edit = client.protocol2CodeConverter.asTextEdit(edits?.[0]);
  if (edit === undefined || document.version !== version) {
    return;
  }
  if (typed.text === "/") {
    await editor.insertSnippet(new vscode.SnippetString().appendText(edit.newText), edit.range);
  } else if (edit.range.start.isEqual(caret)) {
    await editor.insertSnippet(new vscode.SnippetString("$0").appendText(edit.newText), edit.range);
  } else {
    await editor.edit((builder) => {
      builder.insert(edit.range.start, edit.newText);
    });
  }
}

/**
 * A new name for a start tag comes with an edit of its end tag. Linked editing may change that tag while the list is
 * open, and the edit would then fall on other text. So the end tag is looked for after the name has been accepted.
 */
export function deferEndTags(completions: Completions): Completions {
  for (const item of (Array.isArray(completions) ? completions : completions?.items) ?? []) {
    const [endTag] = item.additionalTextEdits ?? [];
    if (endTag !== undefined) {
      item.additionalTextEdits = [];
      item.command = { title: "Rename the end tag", command: MATCH_END_TAG, arguments: [endTag.newText] };
    }
  }
  return completions;
}

export async function matchEndTag(client: LanguageClient, newName: string): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (editor === undefined) {
    return;
  }
  const { document, selection } = editor;
  const version = document.version;
  const place = client.code2ProtocolConverter.asTextDocumentPositionParams(document, selection.active);
  const edit = await client.protocol2CodeConverter.asWorkspaceEdit(
    await client.sendRequest(RenameRequest.type, { ...place, newName }).catch(() => null),
  );
  if (edit !== undefined && document.version === version) {
    await vscode.workspace.applyEdit(edit);
  }
}

/** The same actions as under Refactor, in a list that can be searched. */
export async function wrapSelection(): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  if (editor === undefined) {
    return;
  }
  const { document, selection } = editor;
  const version = document.version;
  const actions = await vscode.commands.executeCommand<vscode.CodeAction[]>(
    "vscode.executeCodeActionProvider",
    document.uri,
    selection,
    vscode.CodeActionKind.RefactorRewrite.value,
  );
  if (actions.length === 0) {
    void vscode.window.showInformationMessage("No element may stand around this selection.");
    return;
  }
  const chosen = await vscode.window.showQuickPick(actions.map(({ title, edit }) => ({ label: title, edit })));
  if (chosen?.edit !== undefined && document.version === version) {
    await vscode.workspace.applyEdit(chosen.edit);
  }
}
