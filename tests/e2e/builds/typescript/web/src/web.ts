import { List } from "immutable";

const numbers: List<number> = List([3, 1, 2]);
console.log(`TypeScript says ${numbers.sort().join(" ")}`);
