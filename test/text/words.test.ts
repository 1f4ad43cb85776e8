import { expect, test } from 'vitest';
import { wordsOf } from '../../packages/text/index.js';
import { seededDice } from '../property/dice.js';

test.each([
  ['case and punctuation', 'The QUICK (brown) fox-trot!', 'the quick brown fox trot'],
  ['accents, composed or not', 'Café cafe\u0301 ÅNGSTRÖM Việt', 'cafe cafe angstrom viet'],
  ['letters without a decomposition', 'Straße STRAẞE Łódź Øre Œuvre', 'strasse strasse lodz ore oeuvre'],
  ['Greek and Turkish cases', 'ΟΔΌΣ οδός İstanbul ıslak', 'οδοσ οδοσ istanbul islak'],
  ['compatibility forms', 'ﬁne ＡＢＣ１ H₂O 𝐁old', 'fine abc1 h2o bold'],
  ['signs', 'Acme™ C++ 5€ a😀b', 'acme c 5 a b'],
  [
    'punctuation inside a word',
    "can’t example.org 3.14 1,000 a_b a,b 1.a 'x' __",
    "can't example.org 3.14 1,000 a_b a b 1 a x",
  ],
  ['invisible characters', 'co\u00adop a\u200bb', 'coop a b'],
  ['the points of Hebrew and Arabic', 'שָׁלוֹם مُحَمَّـد', 'שלום محمد'],
  ['the vowel signs of Hindi', 'हिन्दी भाषा', 'हिन्दी भाषा'],
  ['Chinese beside Latin', '我爱iPhone手机。', '我 爱 iphone 手 机'],
  ['kana of either width', 'ガス ｶﾞｽ カー', 'カ\u3099 ス カ\u3099 ス カ ー'],
  ['Thai', 'ภาษาที่', 'ภ า ษ า ที่'],
  ['Korean', '서울 특별시', '서울 특별시'.normalize('NFD')],
  ['no word at all', ' \u0301-- ', ''],
])('%s', (_, text, words) => {
  expect(wordsOf(text).join(' ')).toBe(words);
});

test('in scripts with spaces, the boundaries are those of Intl.Segmenter', () => {
  const dice = seededDice(1);
  const segmenter = new Intl.Segmenter('en', { granularity: 'word' });
  for (let count = 0; count < 3000; count++) {
    const text = dice.repeat(0, 10, () => dice.pick([..."abяλक19٣_.,;'·- /(\n"])).join('');
    const parts = Array.from(segmenter.segment(text), ({ segment }) => segment);
    expect(wordsOf(text), text).toEqual(parts.filter((part) => /[\p{L}\p{N}]/u.test(part)));
  }
});
