// Every sentence of the page, in English until `translate` is called. Reasons, advice, notes and warnings come from the daemon.

import { eigenoscopeLabels } from "./draw/eigenoscope-labels.js";
import { _, decimal, language, ngettext, useCatalogue } from "./gettext.js";

const date = (iso) => new Date(iso).toLocaleDateString(language, { day: "numeric", month: "short" });
const moment = (iso) => new Date(iso).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" });
const seconds = (s) => _("{seconds} s", { seconds: decimal(s) });
const duration = (s) => [s >= 60 && _("{minutes} min", { minutes: Math.floor(s / 60) }), s % 60 && seconds(s % 60)].filter(Boolean).join(" ");
const roughly = (s) => duration(10 * Math.max(1, Math.ceil(s / 10)));
const getHelp = () => _("With chest pain, breathlessness or faintness, call the emergency number now. Do not drive.");

const build = () => ({
  done: _("Done"),
  seeWarning: _("Warning"),
  demos: {
    people: {
      badge: _("Simulated signal"),
      title: _("Try a simulated person"),
      hint: _("This is a demo. The signal is simulated and is nobody’s heart."),
    },
    replay: {
      badge: _("Replayed file"),
      title: _("Play it again"),
      hint: _("This is a demo. The sensor is simulated, and the signal comes from a file."),
    },
  },
  caveat: _("A screening aid, not a diagnosis, and not a certified medical device. This test cannot rule out a heart attack, whatever the light."),
  language: _("Language"),
  modelMade: _("The Ukrainian and Russian texts were made by a language model, and no translator or doctor has checked them."),
  requestFailed: _("The recorder did not take that. Please try again."),
  close: _("Close"),
  backspace: _("Delete"),
  space: _("Space"),
  alphabet: _("ABCDEFGHIJKLMNOPQRSTUVWXYZ-"),
  throttled: (s) => _("Too many wrong tries. Wait {time}.", { time: roughly(s) }),
  refusals: {
    busy: _("A test is under way. Wait until it has finished."),
    in_use: _("Someone else is using the recorder. Try again in a few minutes."),
    wrong_pin: _("That number and PIN do not match. Try again."),
    unknown_badge: _("This badge is not known here. Use your number and PIN, or test as a guest."),
    wrong_password: _("That is not the password."),
    pins_differ: _("The two PINs were not the same. Try again."),
    name_taken: _("Someone has that name already. Add a letter or two."),
    no_more_profiles: _("There is no room for another profile."),
    not_yours: _("Sign in first."),
    too_large: _("That is too much at once. The page takes up to 50 files and 50 MB."),
    reading: _("Other files are being read. Try again in a moment."),
    storage: _("The recorder cannot use its storage. Tell whoever looks after it."),
  },

  myTests: _("My tests"),
  signOut: _("Sign out"),
  byPin: _("Number and PIN"),
  takeOver: _("Sign them out"),
  testMe: _("Test me"),
  testAgain: _("Test again"),
  people: {
    who: _("Who is testing?"),
    why: _("A profile keeps your tests together, and compares each with your earlier ones."),
    none: _("No profile"),
    guest: _("Guest"),
    add: _("Add a person"),
    addAction: _("Add"),
    name: _("Name"),
    invitation: _("Show your badge first, or just start as a guest."),
    elsewhere: _("Someone is signed in on another screen."),
    lapses: _("Are you at the recorder? Unless you say so, the next test is a guest’s."),
    remote: _("Sign in to see your own tests."),
    byPin: _("Number and PIN"),
    number: _("Your number"),
    numberHint: _("The one you were given for this recorder."),
    pin: _("Your PIN"),
    pinFor: (number) => _("For number {number}.", { number }),
    next: _("Next"),
    ok: _("OK"),
    logIn: _("Log in"),
    password: _("Password"),
    passwordHint: _("Whoever looks after this recorder has its password."),
  },
  history: {
    title: (name) => _("{name}: your tests", { name }),
    none: _("No tests yet."),
    older: (count) => ngettext("{count} older", "{count} older", count),
    cut: _("Still older tests are in the spreadsheet."),
    when: moment,
    rate: (bpm) => _("{bpm} per minute", { bpm }),
    sources: { import: (file) => file, demo: () => _("simulated"), replay: () => _("replayed") },
    afterLoad: _("after exercise"),
    withSymptoms: _("symptoms"),
    withNote: _("note from your clinic"),
    here: _("Only on this recorder."),
    waiting: _("Waiting to go to your clinic."),
    sent: _("Your clinic has this test."),
    csv: _("Save as a spreadsheet"),
    notShared: _("Your tests stay on this recorder. If you agree, your name, tests and symptoms go to the clinic, and to nobody else."),
    shared: _("Your new tests go to the clinic. If you stop, it keeps what it has until you ask it to erase that."),
    agree: _("Send my new tests"),
    agreeAll: _("Send all my tests"),
    agreeEarlier: _("Send my earlier tests too"),
    withdraw: _("Stop sending"),
    changePin: _("Change my PIN"),
    newPin: _("Your new PIN"),
    newPinHint: _("4 to 12 digits that only you know."),
    newPinAgain: _("The new PIN once more"),
    pinChanged: _("Your PIN is changed"),
    erase: _("Erase my data"),
    eraseTitle: (name) => _("Erase {name}?", { name }),
    eraseHint: _("Your name, tests, symptoms and notes are erased from this recorder. This cannot be undone."),
    clinicKeeps: _("The clinic keeps what it has received. Ask it to erase that too."),
    damagedCopy: _("A damaged old copy of the data was set aside here. Ask whoever looks after this recorder to delete it."),
    keep: _("Keep my data"),
    eraseNow: _("Erase for good"),
    erased: _("Your data is erased"),
    notErased: _("Your data could not be erased"),
  },
  anySymptoms: _("Any symptoms?"),
  symptoms: {
    title: _("What do you feel?"),
    add: _("Add symptoms"),
    save: _("Save"),
    urgent: {
      chest_pain: _("Chest pain or pressure"),
      spreading_pain: _("Pain in the arm, jaw or back"),
      breathless: _("Short of breath"),
      faint: _("Faint, or passed out"),
      stroke_signs: _("Sudden weakness or slurred speech"),
    },
    other: { palpitations: _("Racing or skipping heart"), dizzy: _("A little dizzy"), tired: _("Unusually tired") },
    felt: (names) => _("You reported: {symptoms}.", { symptoms: names.join("; ").toLowerCase() }),
    tellDoctor: _("Tell a doctor about these symptoms, whatever the light."),
    getHelp: _("Get help now"),
    getHelpShort: _("Get help now, whatever the light. Call the emergency number."),
    getHelpHow: _("Call the emergency number, or have someone call it. Sit down, and do not drive. Do not wait for a clinic to call."),
    despite: (light) => _("{light}. This test cannot rule out a heart attack or a stroke.", { light }),
  },

  saveAs: _("Save this test for a doctor"),
  downloads: { formats: { pdf: _("PDF report"), edf: "EDF+", json: "FHIR", csv: "CSV" } },
  dropHere: _("Have an ECG from a watch or another device? Drop the file here."),
  dropFormats: _("CSV or text, EDF, BDF, Kardia .atc, .cph, or WFDB with all its files"),
  chooseFile: _("Choose a file"),
  files: {
    title: _("Your files"),
    reading: (count) => (count === 1 ? _("Reading the file.") : ngettext("Reading {count} file.", "Reading {count} files.", count)),
    cause: (cause) => `${_(cause).replace(/^./, (letter) => letter.toUpperCase())}.`,
    unreadable: (cause) => _("This file cannot be read: {cause}.", { cause: _(cause) }),
    questions: {
      rate: _("How many samples a second did the device take? Its manual says so. Do not guess: a wrong number gives a wrong heart rate."),
      lead: _("Which of these is the ECG? Choose lead I if it is there."),
      unit: _("In which unit are the numbers?"),
    },
    rateField: _("Samples a second (Hz)"),
    read: _("Read it"),
    units: { V: _("Volts"), mV: _("Millivolts"), uV: _("Microvolts"), nV: _("Nanovolts"), counts: _("I do not know") },
    problems: {
      too_long: _("This recording is too long for the page, which takes up to an hour."),
      fault: _("The recorder failed while it was reading this file."),
    },
    notStored: _("The result could not be saved. Keep the file."),
  },

  clinicNotes: _("From your clinic"),
  noteBy: (author, iso) => `${author}, ${date(iso)}`,
  delivery: {
    waiting: (n) =>
      n === 0
        ? _("Nothing is waiting to go to the clinic.")
        : ngettext("{count} test is waiting to go to the clinic.", "{count} tests are waiting to go to the clinic.", n),
    setAside: (n) =>
      ngettext("The clinic could not take {count} test: tell whoever looks after this recorder.", "The clinic could not take {count} tests: tell whoever looks after this recorder.", n),
    onlyAgreed: _("A test goes there only if you agree, under My tests."),
    offline: _("The clinic is out of reach, so do not wait for it to call. Tests are kept, and sent later."),
    certificate: _("The clinic does not accept this recorder: tell whoever looks after it. Tests are kept."),
  },

  handsPicture: _("Two hands, each resting one fingertip on its own round electrode"),
  liveTrace: _("Live trace of the heartbeat"),
  traceToCome: _("Your heartbeat will appear here"),
  progress: _("Recording"),
  secondsLeft: _("seconds left"),
  testLength: _("Length"),
  length: duration,
  contact: { none: _("No contact"), poor: _("Poor contact"), good: _("Good contact") },
  steps: {
    connecting: [_("Connecting to the recorder"), _("One moment.")],
    offline: [_("No connection to the recorder"), _("Check that it is switched on. This page reconnects by itself.")],
    no_sensor: [_("Plug in the sensor"), _("You can start as soon as it is found.")],
    waiting: [_("Rest one finger of each hand on the electrodes"), _("Sit down and rest your arms. The test starts by itself.")],
    not_mine: [_("Sign in to begin"), _("This screen shows a test only to the person who takes it.")],
    demo: [_("Rest one finger of each hand on the electrodes"), _("In this demo, start a test with a button below.")],
    contact: [_("Keep your fingers there"), _("Looking for your heartbeat.")],
    recording: [_("Hold still"), _("Breathe normally and do not talk.")],
    longer: [_("A little longer, please"), _("Part of the signal was unclear. Keep still.")],
    poor: [_("Relax your hands"), _("Touch lightly and rest your arms on a table.")],
    slipped: [_("Put your fingers back"), _("The test goes on if you touch both electrodes now.")],
    analysing: [_("You can let go"), _("Working out the result.")],
    result: [_("Lift your fingers"), _("The next test can start once the electrodes are free.")],
  },

  lights: {
    green: { name: _("Green light"), zone: _("Green"), headline: _("No warning signs found") },
    yellow: { name: _("Yellow light"), zone: _("Yellow"), headline: _("Worth a closer look") },
    red: { name: _("Red light"), zone: _("Red"), headline: _("Get medical help") },
    retry: { name: _("No result"), headline: _("Please try again") },
  },
  thermometer: (light) => _("Thermometer with a green, a yellow and a red zone. {light}.", { light }),
  whatToDo: _("What to do"),
  also: _("Also"),
  notes: _("Notes"),
  rhythms: { sinus: _("Sinus"), af: _("Like AF"), other: _("Other"), noisy: _("Unreadable") },

  offerRecovery: _("Test recovery after exercise"),
  recovery: {
    steps: {
      asking: [_("Is any of this true for you?"), ""],
      exercise: [_("March gently on the spot"), _("Keep it light: you should be able to talk easily. Stay near a chair.")],
      testing: [_("Sit down and touch the electrodes"), _("Rest your arms. The test starts by itself.")],
      between: [_("Lift your fingers and stay seated"), _("The next test follows when the time is up.")],
      recovered: ["", _("Your pulse and the shape of your heartbeat are like they were at rest. This does not rule out a heart problem.")],
      not_recovered: [_("Not back to rest after ten minutes"), `${_("Do no more exercise today, and show this to a doctor this week.")} ${getHelp()}`],
      red: [_("The recovery test has ended"), _("Do no more exercise. Follow the advice of the red light, and get medical help now.")],
      unwell: [_("Stop and sit down"), `${getHelp()} ${_("For anything else that does not pass in a few minutes, get medical help.")}`],
      declined: [_("Do not do this exercise"), `${_("Talk to a doctor first.")} ${getHelp()}`],
      stopped: [_("The recovery test was stopped"), _("Rest for five minutes before another test.")],
    },
    questions: [
      _("Chest pain or pressure, today or on effort"),
      _("Unusual breathlessness, dizziness, fainting or a racing heart"),
      _("Unwell today, pregnant, or unsteady on your feet"),
      _("A known heart condition, or told by a doctor not to exercise"),
    ],
    replies: { symptoms: _("Yes, or not sure"), no_symptoms: _("No, none of these") },
    buttons: { symptoms: _("I feel unwell"), exercised: _("I have finished"), stop: _("Stop here") },
    whenToStop: _("Stop at once if you feel chest pain, dizziness, a racing or uneven heart, or are very short of breath."),
    wasYellow: _("A test after the exercise was yellow. Do no more exercise today, and show it to a doctor this week."),
    clock: (s) => `${Math.floor(s / 60)}:${String(s % 60).padStart(2, "0")}`,
    recoveredIn: (s) => _("Back to rest within {time}", { time: roughly(s) }),
    lastTitle: _("The last recovery test"),
    lastCaption: (iso, s) =>
      s === null
        ? _("{date}: not back to rest by its last test.", { date: date(iso) })
        : _("{date}: back to rest within {time}.", { date: date(iso), time: roughly(s) }),
    curve: {
      p: _("Likeness to rest, P"),
      beta_t: _("T-wave symmetry"),
      heart_rate_bpm: _("Heart rate, per minute"),
      x: _("minutes after the exercise"),
      resting: _("At rest"),
      recovered: _("Recovered"),
    },
  },
  trend: {
    title: _("Your resting tests"),
    compared: _("This test was compared with your own first green tests at a like heart rate."),
    forming: (count) =>
      ngettext("Not compared with your earlier tests yet: that takes {count} more green test at about this heart rate.", "Not compared with your earlier tests yet: that takes {count} more green tests at about this heart rate.", count),
    ready: _("Your baseline is ready. Your next test at about this heart rate will be compared with it."),
    beta_t: _("T-wave symmetry"),
    heart_rate_bpm: _("Heart rate, per minute"),
    x: _("each test, oldest first"),
    usual: _("Usual for you"),
    date,
  },
  eigenoscope: eigenoscopeLabels(),
  showEigenoscope: _("Show the eigenoscope"),
  tooFewBeats: _("This test has too few beats for it."),

  details: _("Details"),
  detailsHint: _("The recording, the averaged beat and the figures"),
  strip: {
    title: _("The recording"),
    calibrated: _("Filtered, on ECG paper: 25 mm/s, 10 mm/mV. A small square is 40 ms by 0.1 mV."),
    uncalibrated: _("Filtered, at 25 mm/s. Uncalibrated: the sensor’s gain is unknown, so heights are not millivolts."),
    row: (from, to) => _("ECG from second {from} to {to}", { from: decimal(from), to: decimal(to) }),
    pulse: _("1 mV"),
    noScale: _("no scale"),
    seconds,
    beat: _("Beat"),
    kinds: { normal: _("Normal beats"), supraventricular: _("Early, supraventricular"), ventricular: _("Ventricular"), artefact: _("Artefacts") },
    counted: (kind, count) => `${kind}: ${count}`,
    artefact: _("Too noisy, left out"),
    gap: _("No signal"),
  },
  beat: {
    title: _("The averaged beat"),
    caption: _("The typical beat, under the Gaussian waves fitted to it."),
    x: _("ms from the R peak"),
    level: _("Averaged beat"),
    fitted: _("Fit"),
    gaussians: _("Single waves"),
    spans: { p: "P", qrs: "QRS", qt: "QT" },
  },
  portrait: {
    title: _("Phase portrait"),
    caption: _("Each beat as a loop: its level across, its speed upward."),
    averaged: _("Average"),
    cycles: _("Single beats"),
    loop: _("T loop"),
  },
  loop: {
    title: _("The T loop, enlarged"),
    caption: _("β_T is the peak speed of limb 1 over that of limb 2, both smoothed first."),
    limbs: ["1", "2"],
  },
  axes: {
    calibrated: { level: _("mV"), slope: _("mV/s") },
    uncalibrated: { level: _("level, no scale"), slope: _("speed") },
  },

  figures: {
    title: _("Figures"),
    heartRate: _("Heart rate"),
    rhythm: _("Rhythm"),
    readable: _("Readable signal"),
    betaT: _("T-wave symmetry β_T"),
    betaTGauss: _("β_T from the fit"),
    st: _("ST level"),
    t: _("T height"),
    pr: "PR",
    qrs: "QRS",
    qt: "QT",
    qtc: _("QTc (Fridericia)"),
    shape: _("QRS shape"),
    fit: _("Fit correlation"),
    beats: { supraventricular: _("Supraventricular beats"), ventricular: _("Ventricular beats") },
    outOf: (count) => ngettext("of {count} beat", "of {count} beats", count),
    sdnn: "SDNN",
    rmssd: "RMSSD",
    stress: _("Stress index"),
    interval: (low, high) => _("95 % interval {low} to {high}", { low, high }),
    rough: _("rough: needs a longer test"),
    missing: _("not measured"),
    needsGain: _("needs a known gain"),
  },
  units: { bpm: _("per minute"), ms: _("ms"), mv: _("mV"), s: _("s") },
  checks: {
    title: _("What decided the light"),
    columns: [_("Check"), _("Value"), _("Limit"), _("Outcome")],
    relations: { ">=": "≥", "<=": "≤", ">": ">", "<": "<" },
    notMet: _("Not reached"),
    notApplied: _("Not applied"),
  },
});

export const text = build();

/** Changes `text` in place, since other modules hold parts of it. */
export function translate(catalogue) {
  useCatalogue(catalogue);
  overwrite(text, build());
}

function overwrite(old, fresh) {
  for (const [key, value] of Object.entries(fresh)) {
    if (typeof value === "object") overwrite(old[key], value);
    else old[key] = value;
  }
}
