/** Streaming xz decompression, through XZ Embedded compiled to WebAssembly. */
import xz from 'xz-decompress';
import { cutOffArchive, damagedArchive, STRAY_BYTES, unsupportedPacking, type RiqError } from '../../base/index.js';

/** The C library's functions. A context is a row of words, which `Field` names. */
interface XzEmbedded {
  readonly memory: { readonly buffer: ArrayBuffer };
  create_context(): number;
  /** A length of 0 ends the input. */
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

const Field = { capacity: 0, input: 1, inputPosition: 2, output: 4, outputPosition: 5 };
const Status = { ok: 0, streamEnd: 1, memoryLimit: 4, notXz: 5, options: 6, noProgress: 8 };

/**
 * The package's own stream reads one input at a time in a process, so an xz file in a `.tar.xz` would wait for ever.
 * Only its build of the library is used, in a new instance whose memory goes with the input.
 */
async function newLibrary(): Promise<XzEmbedded> {
  const loader = xz.XzReadableStream as unknown as {
    _getModuleInstance(): Promise<void>;
    _moduleInstance?: { exports: XzEmbedded };
  };
  await loader._getModuleInstance();
  return loader._moduleInstance!.exports;
}

function failure(status: number, file: string): RiqError {
  if (status === Status.noProgress) return cutOffArchive(file, 'xz');
  if (status === Status.memoryLimit)
    return unsupportedPacking(file, 'is compressed with xz and a dictionary above 64 MB');
  if (status === Status.options) return unsupportedPacking(file, 'is compressed with xz and SHA-256 or a filter');
  return damagedArchive(file, 'xz', status === Status.notXz ? STRAY_BYTES : 'a block or its checksum is wrong');
}

/** Unpacks all streams. Zeros may pad them. */
export async function* unxz(pieces: AsyncIterable<Buffer>, file: string): AsyncIterable<Uint8Array> {
  const library = await newLibrary();
  const context = library.create_context();
  // A view lasts only until the library's memory grows.
  const fields = (): Uint32Array => new Uint32Array(library.memory.buffer, context, 6);
  const bytesAt = (field: number, length: number): Uint8Array =>
    new Uint8Array(library.memory.buffer, fields()[field], length);
  const capacity = fields()[Field.capacity];

  function* decode(input: Uint8Array): Iterable<Uint8Array> {
    bytesAt(Field.input, capacity).set(input);
    library.supply_input(context, input.length);
    for (let status = Status.ok; status === Status.ok;) {
      status = library.get_next_output(context);
      if (status !== Status.ok && status !== Status.streamEnd) throw failure(status, file);
      yield bytesAt(Field.output, fields()[Field.outputPosition]).slice();
      fields()[Field.outputPosition] = 0;
      if (input.length > 0 && fields()[Field.inputPosition] === input.length) return;
    }
  }

  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; at += capacity) yield* decode(piece.subarray(at, at + capacity));
  }
  yield* decode(new Uint8Array(0));
}
