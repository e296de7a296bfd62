const SYLLABLES = "ba ce di fo gu ha je ki lo mu na pe qui ro su ta ve wi xo zu".split(" ");

/** Text of about this length, the same for the same seed. As in a language, a few of its 8,000 words are common. */
export function prose(seed, length) {
  let [state, text] = [seed * 7919 + 1, ""];
  while (text.length < length) {
    state = (state * 48_271) % 2_147_483_647;
    const rank = Math.floor(8000 ** (state / 2_147_483_647));
    text += `${[rank, rank / 20, rank / 400].map((digit) => SYLLABLES[Math.floor(digit) % 20]).join("")} `;
  }
  return text.trim();
}

export function skill(index, version = 0) {
  return `---\nname: skill-${index}\ndescription: Version ${version} of ${prose(index, 100)}\n---\n\n${prose(index + 1e6, 860)} $ARGUMENTS\n`;
}

export function skills(size) {
  return Object.fromEntries(
    Array.from({ length: size }, (_, index) => [`skills/skill-${index}/SKILL.md`, skill(index)]),
  );
}

/** Each topic is in five notes. */
export function notesOf(size) {
  return Array.from({ length: size }, (_, index) => ({
    name: `note_${index}`,
    text: `${prose(index, 950)} topic${index % (size / 5)}x`,
  }));
}

export function memories(size) {
  const file = ({ name, text }) => [
    `.kitbag/memory/user_${name}.md`,
    `---\nname: ${name}\ndescription: A note\ntype: user\n---\n\n${text}\n`,
  ];
  return Object.fromEntries(notesOf(size).map(file));
}
