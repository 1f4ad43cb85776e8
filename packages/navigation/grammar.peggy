// The parsing expression grammar (PEG) of RDFPath and TriAL-QL. The trees are those of syntax-tree.ts, and
// `options` is the ParserOptions of parse.ts.

{
  const { prefixes, known, terms } = options;
  const results = new Set();
  /** Whether the statement being read has a second operand. */
  let hasRight = false;

  const flat = (type, parts) => (parts.length === 1 ? parts[0] : { type, parts });

  function checkedRange(least, most) {
    if (least > most) error('the lower bound is above the upper one');
    return { least, most };
  }

  function checkedIri(text) {
    return terms.iri(text) ?? error(`${JSON.stringify(text.slice(0, 100))} is not an absolute IRI`);
  }
}

// RDFPath

PathQuery
  = _ Prefix* starts:IriSet ":" _ steps:Step+ result:("." _ @Result)?
    { return { starts, steps, result: result ?? { type: 'paths' } }; }

IriSet
  = "*" _ { return undefined; }
  / iri:Iri { return [iri]; }
  / "{" _ iris:Iri|1.., "," _| "}" _ { return [...new Set(iris)]; }

Step
  = "?" _ "(" _ steps:Step+ ")" _ { return { type: 'optional', steps }; }
  / mark:("/" / "\\") _ atom:Atom test:("[" _ @Test "]" _)? range:Repeat? {
      const steps = [...(mark === '\\' ? [{ type: 'drop' }] : []), atom, ...(test ? [{ type: 'test', test }] : [])];
      return { type: 'repeat', steps, least: 1, most: 1, ...range };
    }

Atom
  = "(" _ branches:(Step+)|1.., "||" _| ")" _ { return { type: 'branches', branches }; }
  / inverse:("^" _)? predicates:IriSet { return { type: 'hop', predicates, inverse: inverse !== null }; }

Repeat
  = "(" _ least:Bound "," _ most:Bound ")" _ { return checkedRange(least ?? 0, most ?? Infinity); }
  / "(" _ "+" _ ")" _ { return { least: 1, most: Infinity }; }
  / "(" _ times:Bound ")" _ { return { least: times ?? 0, most: times ?? Infinity }; }

Bound
  = Count
  / "*" _ { return undefined; }

Test = parts:AllTests|1.., "||" _| { return flat('or', parts); }

AllTests = parts:OneTest|1.., "&&" _| { return flat('and', parts); }

OneTest
  = "(" _ @Test ")" _
  / check:Check { return { type: 'reaches', steps: [], check }; }
  / steps:Step+ rest:(
      operator:Operator right:Step+ { return { type: 'pair', operator, right }; }
      / check:Check { return { type: 'reaches', check }; }
    )? { return { type: 'reaches', steps, ...rest }; }

Check
  = Function
  / operator:Operator check:Function {
      if (operator !== '=' && operator !== '!=') error('a function can only follow = or !=');
      return { ...check, negated: operator === '!=' };
    }
  / operator:Operator term:Constant { return { type: 'compare', operator, term }; }

Function
  = "prefix" _ "(" _ term:Constant ")" _ { return { type: 'prefix', term, negated: false }; }
  / "isInt" _ "(" _ ")" _ { return { type: 'isInt', negated: false }; }

Result
  = name:AggregateName _ "(" _ ")" _ { return { type: 'aggregate', name }; }
  / form:ExportName _ "(" _ ")" _ { return { type: 'export', form }; }
  / "limit" _ "(" _ limit:Count ")" _ { return { type: 'paths', limit }; }
  / "project" _ "(" _ positions:Count|1.., "," _| ")" _ {
      if (positions.includes(0)) error('positions count from 1');
      return { type: 'project', positions: [...new Set(positions)] };
    }

AggregateName = "count" / "sum" / "avg" / "min" / "max"

ExportName = "triple" / "quad" / "rdfs"

// TriAL-QL

Program
  = _ statements:(Prefix* @Statement (";" _ / End))+ { return statements; }

Statement
  = name:Name "=" _ definition:Definition { results.add(name); return { type: 'assign', name, definition }; }
  / "STORE"i Gap form:(@("PROVENANCE"i / "RDFS"i) Gap !("AS"i Gap))? source:Source "AS"i Gap graph:Iri
    { return { type: 'store', form: form?.toLowerCase() ?? 'plain', source, graph }; }
  / "DROP"i Gap form:(@("PROVENANCE"i / "SILENT"i) Gap)? graph:Iri
    { return { type: 'drop', form: form?.toLowerCase() ?? 'plain', graph }; }

Definition
  = "SELECT"i Gap output:Operand|3, "," _| witness:With "FROM"i Gap left:Source
    right:("JOIN"i Gap @Source)?
    on:("ON"i Gap @Comparison|1.., "," _|)?
    filter:("FILTER"i Gap @Condition)?
    closure:("USING"i Gap side:("left"i / "right"i) Gap range:Levels? { return { side: side.toLowerCase(), range }; })? {
      const condition = { type: 'and', parts: [...(on ?? []), ...(filter ? [filter] : [])] };
      const common = { output, witness, condition };
      const usedRight = hasRight;
      hasRight = false;
      if (right && closure) error('a closure joins one relation with itself, so it takes no JOIN');
      if (right) return { type: 'join', left, right, ...common };
      if (closure) return { type: 'closure', left, side: closure.side, least: 0, most: Infinity, ...closure.range, ...common };
      if (usedRight) error('s2, p2, o2 and r2 need JOIN or USING');
      if (witness.length > 4) error('the provenance of a selection has at most four items');
      return { type: 'select', left, ...common };
    }
  / left:Source type:("UNION"i / "MINUS"i / "INTERSECT"i) Gap right:Source witness:With {
      hasRight = false;
      return { type: type.toLowerCase(), left, right, witness };
    }

Levels
  = Repeat
  / "+" _ { return { least: 1 }; }
  / "*" _ { return {}; }

With
  = "WITH"i Gap items:Item|1.., ("," _)?| {
      if (items.length > 8) error('provenance has at most eight items');
      return items;
    }
  / "" { return []; }

Item
  = Operand
  / "r"i side:Side { return side + 3; }

Source
  = graph:Iri { return { graph }; }
  / "DEFAULT"i Gap { return { graph: terms.defaultGraph }; }
  / !("SELECT"i Gap) name:Name { return results.has(name) ? { name } : error(`there is no earlier result named ${name}`); }

Condition = parts:AllConditions|1.., "OR"i Gap| { return flat('or', parts); }

AllConditions = parts:("(" _ @Condition ")" _ / Comparison)|1.., "AND"i Gap| { return flat('and', parts); }

Comparison = left:Operand operator:Operator right:Operand { return { type: 'compare', left, operator, right }; }

Operand
  = Constant
  / Position

Position "a position such as s1"
  = letter:[spo]i side:Side { return side + 'spo'.indexOf(letter.toLowerCase()); }

Side
  = "2" Gap { hasRight = true; return 4; }
  / "1"? Gap { return 0; }

Name "a name" = @$([a-z_]i [a-z0-9_]i*) Gap

// Both languages

Prefix
  = PrefixKeyword _ name:PrefixName ":" _ namespace:FullIri ([;.] _)? { prefixes.set(name, namespace.slice(1)); }

PrefixKeyword '"@prefix"' = "@prefix" / "PREFIX"i &[ \t\r\n]

Operator "a comparison" = @("<=" / ">=" / "!=" / "=" / "<" / ">") _

Constant
  = Iri
  / text:String "^^" datatype:Iri { return terms.typed(text, datatype.slice(1)); }
  / text:String "@" tag:$([a-z]i+ ("-" [a-z0-9]i+)*) _ { return terms.tagged(text, tag); }
  / text:String _ { return terms.xsd(text, 'string'); }
  / text:Number _ { return terms.xsd(text, /e/i.test(text) ? 'double' : text.includes('.') ? 'decimal' : 'integer'); }
  / text:Boolean Gap { return terms.xsd(text, 'boolean'); }

Boolean "a boolean" = "true" / "false"

Number "a number" = $([+-]? [0-9]+ ("." [0-9]+)? ("e"i [+-]? [0-9]+)?)

Count "a whole number"
  = digits:$[0-9]+ _ { return digits.length > 9 ? error('the number has more than nine digits') : Number(digits); }

String "a string"
  = '"' parts:($[^"\\\r\n]+ / Escape)* '"' { return parts.join(''); }
  / "'" parts:($[^'\\\r\n]+ / Escape)* "'" { return parts.join(''); }

Escape
  = "\\" letter:[tbnrf"'\\] { return '\t\b\n\r\f"\'\\'['tbnrf"\'\\'.indexOf(letter)]; }
  / CodePoint

CodePoint
  = hex:("\\u" @$[0-9a-f]i|4| / "\\U" @$[0-9a-f]i|8|) {
      const code = parseInt(hex, 16);
      return code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? error('the escape is no character') : String.fromCodePoint(code);
    }

Iri "an IRI"
  = FullIri
  / name:PrefixName ":" local:$(NamePart+ Dotted*)? _ {
      const namespace = prefixes.get(name) ?? known.get(name);
      return namespace ? checkedIri(namespace + local) : error(`the prefix "${name}:" is not declared`);
    }

FullIri "an IRI in angle brackets" = "<" parts:($[^\0- <>"{}|^`\\]+ / CodePoint)* ">" _ { return checkedIri(parts.join('')); }

PrefixName = $([a-z\xc0-\uffff]i NamePart* Dotted*)?

// A dot before a result function is not part of the name.
Dotted = "." !((AggregateName / ExportName / "limit" / "project") _ "(") NamePart+

NamePart = [a-z0-9_%\xb7-\uffff]i / "-" !"-"

Gap "a space" = !(NamePart / ":") _

End "the end" = !.

_ "white space" = ([ \t\r\n]+ / ("#" / "--") [^\r\n]*)*
