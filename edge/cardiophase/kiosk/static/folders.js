// The files of a drop, with those inside its folders.

// An unpacked Health export holds gigabytes beside its ECGs.
const HEALTH_ECGS = "electrocardiograms";

/** Files in a folder are named by their path. It stops soon after `limit`, so that the caller sees too many. */
export async function droppedFiles(transfer, limit) {
  // Both are gone once the event's handler waits.
  const plain = [...transfer.files];
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return plain;
  const files = [];
  while (entries.length && files.length <= limit) {
    const entry = entries.shift();
    if (entry.isDirectory) entries.unshift(...(await wantedIn(entry)));
    else files.push(new File([await new Promise(entry.file.bind(entry))], entry.fullPath.slice(1)));
  }
  return files.length ? files : plain;
}

async function wantedIn(folder) {
  const reader = folder.createReader();
  const all = [];
  for (let some; (some = await new Promise(reader.readEntries.bind(reader))).length; ) all.push(...some);
  const shown = all.filter(({ name }) => !name.startsWith("."));
  const isHealthExport = shown.some(({ name }) => name === "export_cda.xml");
  return shown
    .filter(({ name }) => !isHealthExport || name === HEALTH_ECGS)
    .sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
}
