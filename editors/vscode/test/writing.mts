// Types a short DITA topic, makes a mistake, takes the fix and renames an ID, with real keystrokes.

import assert from "node:assert/strict";
import { Workbench, until } from "./workbench.mjs";

/** As much of DITA as the steps need. */
const DTD = `<!ENTITY % text "(#PCDATA | b | i | xref)*">
<!ELEMENT concept (title, conbody?)>
<!ATTLIST concept id ID #REQUIRED class CDATA "- topic/topic concept/concept ">
<!ELEMENT title %text;>
<!ELEMENT conbody (p | note | ul)*>
<!-- A paragraph. -->
<!ELEMENT p %text;>
<!ATTLIST p id NMTOKEN #IMPLIED class CDATA "- topic/p ">
<!ELEMENT note %text;>
<!ELEMENT ul (li+)>
<!ELEMENT li %text;>
<!ELEMENT b %text;>
<!ELEMENT i %text;>
<!ELEMENT xref EMPTY>
<!ATTLIST xref href CDATA #REQUIRED>
`;
const DOCTYPE = '<!DOCTYPE concept PUBLIC "-//OASIS//DTD DITA Concept//EN" "concept.dtd">';
const LINKING = `${DOCTYPE}\r\n<concept id="baking"><title>😀 See <xref href="starter.dita#starter"/></title></concept>\r\n`;

const FILES = {
  "dtdkit.toml": "version = 1\n",
  "concept.dtd": DTD,
  "starter.dita": "",
  "baking.dita": LINKING,
  "broken.dita": `${DOCTYPE}\n<concept><title/></concept>\n`,
  "pom.xml": "<project><name></project>\n",
  "go.mod": "module example.org/bread\n",
};

async function leavesOtherFilesAlone(code: Workbench): Promise<void> {
  for (const name of ["pom.xml", "go.mod", "broken.dita"]) {
    await code.open(name);
    await code.press("Control+k", "Enter");
  }
  // The server takes files in order, so the one error that shows is the last file's.
  await code.page.locator(".editor-instance .squiggly-error").waitFor();
  await code.hasErrors(1);
  await code.command("View: Close All Editors");
  await code.hasErrors(0);
}

async function typeTopic(code: Workbench): Promise<void> {
  await code.open("starter.dita");
  await code.type("<!");
  await code.suggests("DOCTYPE topic (DITA)");
  await code.press("ArrowDown");
  await code.accept("DOCTYPE concept (DITA)");
  await code.shows(DOCTYPE);

  await code.type("\n<con");
  await code.accept("concept");
  await code.shows("</conbody> </concept>");
  for (const blank of ["starter", "Feeding the starter"]) {
    await code.type(blank);
    await code.press("Tab");
  }
  await code.type("Feed it <b>");
  await code.shows("Feed it <b></b></p>");
  await code.type("every day");
  await code.shows("<b>every day</b></p>");
  await code.type(".</");
  await code.shows("<b>every day.</b></p>");

  await code.press("Escape", "End", "Enter");
  await code.type("<u");
  await code.accept("ul");
  await code.type("Flour and water");
  await code.shows("<ul> <li>Flour and water</li> </ul>");
  await code.hasErrors(0);
}

async function mendMistake(code: Workbench): Promise<void> {
  await code.select("and");
  await code.type("& ");
  await code.press("Backspace", "Escape");
  await code.hasErrors(1);
  await code.opens("Control+.", code.page.locator(".action-widget .focused").filter({ hasText: "&amp;" }));
  await code.screenshot("fix");
  await code.press("Enter");
  await code.shows("Flour &amp; water");
  await code.hasErrors(0);
}

async function changeTags(code: Workbench): Promise<void> {
  await code.select("Flour");
  await code.command("Wrap the Selection in an Element");
  await code.page.locator(".quick-input-list").getByText("Wrap in <i>").waitFor();
  await code.pick("Wrap in <i>");
  await code.shows("<li><i>Flour</i> &amp;");

  // A name that is retyped and accepted takes its end tag along.
  await code.select("<p");
  await code.press("ArrowRight", "Backspace");
  await code.type("no");
  await code.opens("Control+Space", code.page.locator(".suggest-widget.visible .focused").filter({ hasText: "note" }));
  await code.press("Enter");
  await code.shows("<note>Feed it <b>every day.</b></note>");

  await code.select("<b");
  await code.press("ArrowRight");
  await code.page.locator(".editor-instance .linked-editing-decoration").first().waitFor();
  await code.press("Shift+ArrowLeft");
  await code.type("i");
  await code.shows("<i>every day.</i>");
  await code.hasErrors(0);
}

async function renameId(code: Workbench): Promise<void> {
  await code.select('id="st');
  await code.press("ArrowRight");
  await code.opens("F2", code.page.locator(".rename-box input:focus"));
  await code.type("feeding\n");
  await code.shows('<concept id="feeding">');
  await code.command("File: Save All Files");
  await until("the link in the other topic", () => code.read("baking.dita").includes("#feeding"));
  assert.equal(code.read("baking.dita"), LINKING.replace("#starter", "#feeding"));
}

async function showOutline(code: Workbench): Promise<void> {
  await code.page.getByRole("button", { name: "Outline Section" }).click();
  await code.page.locator(".outline-tree").getByText("Feeding the starter").waitFor();
  await code.open("starter.dita");
  await code.select("</ul>");
  await code.press("End", "Enter");
  await code.type("<");
  await code.suggests("p");
  await code.screenshot("writing");
}

await Workbench.run(FILES, async (code) => {
  for (const step of [leavesOtherFilesAlone, typeTopic, mendMistake, changeTags, renameId]) {
    await step(code);
    console.log(`VS Code: ${step.name}`);
  }
  const expected = `${DOCTYPE} <concept id="feeding"> <title>Feeding the starter</title> <conbody>
    <note>Feed it <i>every day.</i></note> <ul> <li><i>Flour</i> &amp; water</li> </ul> </conbody> </concept>`;
  await until("the saved topic", () => code.read("starter.dita").includes("feeding"));
  assert.deepEqual(code.read("starter.dita").split(/\s+/), expected.split(/\s+/));
  await showOutline(code);
});
