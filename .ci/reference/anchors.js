/** The anchor that GitHub gives each heading of a page. A repeated heading gets -1, -2 and so on. */
export function anchorsOf(headings) {
  const taken = new Set();
  return headings.map((heading) => {
    const plain = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    let anchor = plain;
    for (let count = 1; taken.has(anchor); count++) anchor = `${plain}-${count}`;
    taken.add(anchor);
    return anchor;
  });
}
