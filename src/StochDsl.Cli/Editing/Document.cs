using OmniSharp.Extensions.LanguageServer.Protocol;
using OmniSharp.Extensions.LanguageServer.Protocol.Models;
using StochDsl.Parser;
using Diagnostic = OmniSharp.Extensions.LanguageServer.Protocol.Models.Diagnostic;
using Range = OmniSharp.Extensions.LanguageServer.Protocol.Models.Range;

namespace StochDsl.Cli.Editing;

/// <summary>One version of an open problem file, and the answers to an editor's questions about it.</summary>
internal sealed class Document
{
    private readonly DocumentUri uri;
    private readonly string text;

    /// <summary>The offset of each line. The protocol ends lines only at CR and LF, and counts columns in UTF-16 as offsets do.</summary>
    private readonly int[] starts;
    private readonly Task<ParseResult> parsed;

    /// <param name="outdated">Stops the check once a newer version has come.</param>
    public Document(DocumentUri uri, string text, CancellationToken outdated)
    {
        (this.uri, this.text) = (uri, text);
        starts = [0, .. Enumerable.Range(1, text.Length).Where(i => text[i - 1] == '\n' || (text[i - 1] == '\r' && (i == text.Length || text[i] != '\n')))];
        parsed = Task.Run(() => ProblemParser.Parse(text, outdated), outdated);
    }

    public async Task<Container<Diagnostic>> Diagnostics() => new((await parsed).Diagnostics.Select(found => new Diagnostic
    {
        Code = found.Id,
        Source = "stochdsl",
        Severity = found.Severity == Severity.Error ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
        Message = found.Message,
        Range = RangeOf(found.Position),
    }));

    public async Task<Hover?> Hover(Position position, MarkupKind format)
    {
        if (await Find(position) is not var (declared, use))
        {
            return null;
        }

        string code = $"{declared.Kind} {declared.Name}{ValueOf(declared)}";
        string shown = format == MarkupKind.Markdown ? $"```sdpc\n{code}\n```" : code;
        MarkupContent content = new() { Kind = format, Value = $"{shown}\n{SizeOf(declared)}" };
        return new Hover { Contents = new(content), Range = RangeOf(use) };
    }

    public async Task<LocationOrLocationLinks?> Definition(Position position) =>
        await Find(position) is var (declared, _) ? new LocationOrLocationLinks(new Location { Uri = uri, Range = RangeOf(declared.Position) }) : null;

    public async Task<CompletionList> Completions(Position position) => Parser.Editing.WordsAt(text, OffsetOf(position)) is not var (keywords, functions) ? new() : new(
        (await parsed).Declarations.Select(declared => new CompletionItem
        {
            Label = declared.Name,
            Kind = declared.Kind.EndsWith("const", StringComparison.Ordinal) ? CompletionItemKind.Constant : CompletionItemKind.Variable,
            Detail = $"{declared.Kind}, {SizeOf(declared)}",
            SortText = "0" + declared.Name,
        })
        .Concat(keywords.Select(word => new CompletionItem { Label = word, Kind = CompletionItemKind.Keyword }))
        .Concat(functions.Select(name => new CompletionItem { Label = name, Kind = CompletionItemKind.Function }))
        .DistinctBy(item => item.Label));

    private static string SizeOf(Declaration declared) => declared.Size switch { null => "size not known", "1x1" => "scalar, size 1x1", string size => $"size {size}" };

    private static string ValueOf(Declaration declared) =>
        declared.Value is null ? "" : $" {(declared.Kind.Contains("random", StringComparison.Ordinal) || declared.Kind == "disturbance" ? '~' : '=')} {declared.Value}";

    private async Task<(Declaration Declared, Parser.Problems.Position Use)?> Find(Position position) =>
        Parser.Editing.NameAt(text, OffsetOf(position)) is var (name, use) && (await parsed).Declarations.FirstOrDefault(declared => declared.Name == name) is Declaration found ? (found, use) : null;

    private int OffsetOf(Position position)
    {
        int start = position.Line < starts.Length ? starts[Math.Max(position.Line, 0)] : text.Length;
        return start + Math.Clamp(position.Character, 0, text.AsSpan(start).IndexOfAny('\r', '\n') is >= 0 and int length ? length : text.Length - start);
    }

    private Range RangeOf(Parser.Problems.Position position) => new(PositionOf(position.Offset), PositionOf(position.Offset + position.Length));

    private Position PositionOf(int offset)
    {
        int line = Array.BinarySearch(starts, offset) is int found && found < 0 ? ~found - 1 : found;
        return new Position(line, offset - starts[line]);
    }
}
