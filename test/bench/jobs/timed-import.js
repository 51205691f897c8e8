// Prints the microseconds of CPU time that one import takes. Nothing else is imported, so nothing is loaded for it.
const start = process.cpuUsage();
await import(process.argv[2]);
const { user, system } = process.cpuUsage(start);
console.log(String(user + system));
