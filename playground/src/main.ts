import { wireTheme } from "./controls";
import { byId, onClick } from "./dom";
import { compileEngine } from "./engine/engine";
import { Playground } from "./playground";

async function start(): Promise<void> {
  wireTheme();
  onClick("help", () => byId<HTMLDialogElement>("help-dialog").showModal());
  if (location.protocol === "file:") {
    byId("loading").textContent = "Browsers do not run WebAssembly workers from a file.";
    byId("serving").hidden = false;
    return;
  }
  await new Playground(await compileEngine()).arrive();
  byId("splash").hidden = true;
  byId("app").hidden = false;
}

start().catch((error) => {
  byId("loading").textContent = `The playground could not start. ${error}`;
});
