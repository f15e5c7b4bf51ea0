// The bundle holds other people's code, whose licences ask that they go with it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

const sources = Object.keys(JSON.parse(readFileSync("out/bundle.json", "utf8")).inputs);
const folders = new Set(sources.flatMap((source) => source.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
const notices = [...folders].sort().map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
});
writeFileSync("out/THIRD-PARTY-NOTICES.txt", [`StochDsl\n\n${readFileSync("../../LICENSE", "utf8")}`, ...notices].join("\n-----\n\n"));
