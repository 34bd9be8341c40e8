// Packs the extension with a dtdkit binary inside.
// Run as: npm run package -- [--binary PATH] [--target linux-x64|darwin-arm64|win32-x64…] [--out FILE]

import { existsSync } from "node:fs";
import { chmod, cp, mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

const extension = fileURLToPath(new URL("..", import.meta.url));
const repository = join(extension, "..", "..");

const { values: options } = parseArgs({
  options: { binary: { type: "string" }, target: { type: "string" }, out: { type: "string" } },
});
const target = options.target ?? `${process.platform}-${process.arch}`;
const binaryName = target.startsWith("win32") ? "dtdkit.exe" : "dtdkit";
const binary = resolve(options.binary ?? join(repository, "target", "release", binaryName));
const packagePath = resolve(options.out ?? `dtdkit-${target}.vsix`);
if (!existsSync(binary)) {
  console.error(`${binary} is not there. Run \`cargo build --release\`, or name a binary with --binary.`);
  process.exit(1);
}

const stage = await mkdtemp(join(tmpdir(), "dtdkit-vsix-"));
try {
  await build({
    entryPoints: [join(extension, "src", "extension.ts")],
    outfile: join(stage, "dist", "extension.js"),
    bundle: true,
    platform: "node",
    target: "node20",
    external: ["vscode"],
  });
  await cp(binary, join(stage, "dist", binaryName), { dereference: true });
  await chmod(join(stage, "dist", binaryName), 0o755);
  for (const name of ["package.json", "README.md", "syntaxes"]) {
    await cp(join(extension, name), join(stage, name), { recursive: true });
  }
  const licences = ["LICENSE-MIT", "LICENSE-APACHE"].map((name) => readFile(join(repository, name), "utf8"));
  await writeFile(join(stage, "LICENSE.txt"), (await Promise.all(licences)).join("\n"));

  await mkdir(dirname(packagePath), { recursive: true });
  await createVSIX({ cwd: stage, packagePath, target, dependencies: false, allowMissingRepository: true });
} finally {
  await rm(stage, { recursive: true, force: true });
}
