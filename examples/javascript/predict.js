// node predict.js MODEL.onnx SAMPLES.csv
// The table has a line of names, then a column for each muscle and no time column.
import { readFileSync } from "node:fs";
import { FatigueStream } from "./fatigue.js";

const [model, table] = process.argv.slice(2);
if (!table) {
  console.error("Usage: node predict.js MODEL.onnx SAMPLES.csv");
  process.exit(2);
}
const [header, ...lines] = readFileSync(table, "utf8").trimEnd().split(/\r?\n/);
const names = header.split(",");
const rows = lines.map((line) => {
  const cells = line.split(",");
  return names.map((_, column) => parseFloat(cells[column]));
});

const stream = await FatigueStream.open(readFileSync(model), names.length);
console.log(["end_s", "probability", ...names.map((_, m) => `quality_${m + 1}`)].join());
for (const { end_s, probability, qualities } of await stream.push(rows)) {
  console.log([+end_s.toFixed(6), probability, ...qualities].join());
}
