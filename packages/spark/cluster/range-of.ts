/** Range partitioning: the number of a key's range, by binary search. Each of the sorted splitters starts a range. */
export function rangeOf<Key>(key: Key, splitters: readonly Key[], compare: (a: Key, b: Key) => number): number {
  let low = 0;
  for (let high = splitters.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (compare(splitters[middle], key) <= 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
