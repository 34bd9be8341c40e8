// VS Code in a browser, with the packed extension installed. `.ci/vscode` sets the variables that this reads.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { type Browser, type Locator, type Page, chromium } from "playwright-core";

const ADDRESS = "127.0.0.1:8099";
/** In milliseconds. Only what will never happen takes so long. */
const PATIENCE = 120_000;
const POLL_INTERVAL = 100;

const SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.tips.enabled": false,
  "workbench.colorTheme": "Default Light Modern",
  "editor.minimap.enabled": false,
  "editor.wordBasedSuggestions": "off",
  "editor.wordWrap": "on",
  "files.autoSave": "off",
  "git.enabled": false,
};

function variable(name: string): string {
  const value = process.env[name];
  if (value === undefined) {
    throw new Error(`${name} is not set; run .ci/vscode`);
  }
  return value;
}

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Asks again until a condition holds. */
export async function until(what: string, holds: () => Promise<boolean> | boolean): Promise<void> {
  const deadline = Date.now() + PATIENCE;
  while (!(await holds())) {
    if (Date.now() > deadline) {
      throw new Error(`waited in vain for ${what}`);
    }
    await pause(POLL_INTERVAL);
  }
}

export class Workbench {
  private constructor(
    readonly page: Page,
    private readonly folder: string,
  ) {}

  /** Runs some steps in a new folder with these files. */
  static async run(files: Record<string, string>, steps: (workbench: Workbench) => Promise<void>): Promise<void> {
    const scratch = variable("SCRATCH");
    const folder = join(scratch, "my manual");
    for (const [name, text] of Object.entries(files)) {
      write(join(folder, name), text);
    }
    const server = startServer(scratch);
    let browser: Browser | undefined;
    let workbench: Workbench | undefined;
    try {
      await until("code-server", () => fetch(`http://${ADDRESS}/healthz`).then((answer) => answer.ok, () => false));
      browser = await chromium.launch({ executablePath: variable("CHROMIUM"), args: ["--disable-gpu"] });
      const page = await browser.newPage({ viewport: { width: 1100, height: 620 } });
      page.setDefaultTimeout(PATIENCE);
      workbench = new Workbench(page, folder);
      await page.goto(`http://${ADDRESS}/?folder=${encodeURIComponent(folder)}`);
      await steps(workbench);
    } catch (error) {
      await workbench?.screenshot("failure");
      throw error;
    } finally {
      await browser?.close();
      // With its extension host and our server.
      if (server.pid !== undefined) {
        process.kill(-server.pid, "SIGKILL");
      }
    }
  }

  async open(name: string): Promise<void> {
    await this.page.locator(".explorer-folders-view").getByText(name, { exact: true }).click();
    const editor = this.page.locator(`.editor-instance .monaco-editor[data-uri$="/${name}"]`);
    await editor.locator(".view-lines").click();
    await editor.and(this.page.locator(".focused")).waitFor();
  }

  async type(text: string): Promise<void> {
    await this.page.keyboard.type(text);
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) {
      await this.page.keyboard.press(key);
    }
  }

  /** Waits for a piece of the text in sight. Runs of white space count as one space. */
  async shows(piece: string): Promise<void> {
    await until(piece, async () => (await this.textInSight()).includes(piece));
  }

  private textInSight(): Promise<string> {
    // The editor keeps its lines in any order, and places them by their style.
    return this.page.locator(".editor-instance .view-line").evaluateAll((lines: HTMLElement[]) =>
      lines
        .sort((one, other) => one.offsetTop - other.offsetTop)
        .map((line) => line.textContent)
        .join(" ")
        .replace(/\s+/g, " "),
    );
  }

  /** Waits until a completion is the one that Enter would take. */
  async suggests(label: string): Promise<void> {
    await this.page.locator(".suggest-widget.visible .focused .label-name").getByText(label, { exact: true }).waitFor();
  }

  async accept(label: string): Promise<void> {
    await this.suggests(label);
    await this.press("Enter");
  }

  /** Waits for a number of errors in all files. */
  async hasErrors(count: number): Promise<void> {
    const counts = this.page.locator('[id="status.problems"]');
    await until(`${String(count)} errors`, async () => Number.parseInt(await counts.innerText()) === count);
  }

  /** Presses a key until what it opens is there. The editor drops a request if a change or findings come between. */
  async opens(key: string, widget: Locator): Promise<void> {
    await until(`what ${key} opens`, async () => {
      await this.press(key);
      const isOpen = await widget.waitFor({ timeout: 5_000 }).then(() => true, () => false);
      if (!isOpen) {
        await this.press("Escape");
      }
      return isOpen;
    });
  }

  /** Selects the first match of a text. */
  async select(piece: string): Promise<void> {
    await this.press("Escape", "Control+Home", "Control+f");
    await this.page.locator(".find-widget.visible .synthetic-focus").waitFor();
    await this.page.keyboard.insertText(piece);
    await this.page.locator(".find-widget .matchesCount").getByText(/^1 of/).waitFor();
    // A hover may take the first Escape.
    await until("the end of the search", async () => {
      await this.press("Escape");
      const closed = this.page.locator(".find-widget.visible").waitFor({ state: "detached", timeout: 5_000 });
      return closed.then(() => true, () => false);
    });
  }

  async command(title: string): Promise<void> {
    await this.press("F1");
    await this.pick(title);
  }

  /** Chooses from the list at the top of the window. */
  async pick(label: string): Promise<void> {
    await this.page.locator(".quick-input-widget input:focus").waitFor();
    await this.type(label);
    await this.page.locator(".quick-input-list .focused").filter({ hasText: label }).waitFor();
    await this.press("Enter");
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), "utf8");
  }

  async screenshot(name: string): Promise<void> {
    await this.page.screenshot({ path: join(variable("SCREENSHOTS"), `${name}.png`) });
  }
}

function startServer(scratch: string): ChildProcess {
  const data = join(scratch, "data");
  write(join(data, "User", "settings.json"), JSON.stringify(SETTINGS));
  const env = { PATH: process.env.PATH, HOME: scratch, XML_CATALOG_FILES: "", SGML_CATALOG_FILES: "", DTDKIT_CACHE: "" };
  const command = [variable("CODE_SERVER"), "--user-data-dir", data];
  execFileSync(process.execPath, [...command, "--install-extension", variable("VSIX")], { env, stdio: "inherit" });

  const quiet = ["--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"];
  const options = ["--auth", "none", "--bind-addr", ADDRESS, ...quiet];
  return spawn(process.execPath, [...command, ...options], { env, detached: true, stdio: "ignore" });
}
