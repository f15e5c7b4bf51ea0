using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;
using StochDsl.Parser.Text;

namespace StochDsl.Parser.Statements;

/// <summary>Finds for each recorded signal its header or position.</summary>
/// <param name="recorded">In words, the signals for which <paramref name="isRecorded"/> holds.</param>
internal sealed class Columns(Draft draft, Func<int, bool> isRecorded, string recorded)
{
    private readonly Column?[] stated = new Column?[draft.Signals.Count];
    private readonly Evaluator evaluator = new(draft, new Scope("a column's position"));

    public List<Column> Read(Block body)
    {
        bool sound = body.Unread.Count == 0;
        foreach (Statement statement in body.All("column"))
        {
            sound &= draft.Report.Try(statement.Position, () => Read(statement, mayBeMeasured: body.Mentions("measured")));
        }

        var columns = new List<Column>();
        for (int i = 0; i < stated.Length; i++)
        {
            Signal signal = draft.Signals[i];
            if (isRecorded(i))
            {
                Column column = stated[i] ?? new Column(i, signal.Name, 0, signal.Position);
                if (sound && columns.Find(other => other.Header == column.Header && other.Number == column.Number) is Column taken)
                {
                    draft.Report.Error(Code.BadColumn, (stated[i] ?? taken).Position, $"{draft.Signals[taken.Signal].Name} and {signal.Name} would be read from the same column. Give each its own.");
                }

                columns.Add(column);
            }
        }

        return columns;
    }

    private void Read(Statement statement, bool mayBeMeasured)
    {
        Position left = statement.Target!.Position;
        Atom[] targets = new Evaluator(draft, new Scope("'column'", Allowed.Signals)).Targets(statement.Target, "column flow = \"q\"");
        List<Column> places = [.. (statement.Value is MatrixLiteral list ? list.Children : [statement.Value]).SelectMany(Places)];
        if (places.Count != targets.Length)
        {
            throw new MistakeException(Code.SizeMismatch, statement.Value.Position, $"This names {Wording.Count(places.Count, "column")} for {Wording.Count(targets.Length, "component")}. Give one for each, as in [\"a\", \"b\"] or 2..3.");
        }

        for (int i = 0; i < targets.Length; i++)
        {
            if (targets[i].Shift != 0 || !(isRecorded(targets[i].Signal) || mayBeMeasured))
            {
                throw new MistakeException(Code.BadColumn, left,
                    $"{draft.Show(targets[i])} is not read from the recording. Name {recorded}.");
            }

            stated[targets[i].Signal] = stated[targets[i].Signal] is Column earlier
                ? throw new MistakeException(Code.DefinedTwice, left, $"{draft.Show(targets[i])} already has a column on line {earlier.Position.Line}. Keep one of the two.")
                : places[i] with { Signal = targets[i].Signal };
        }
    }

    /// <summary>The columns that a header or positions name, for no signal yet.</summary>
    public IEnumerable<Column> Places(Expression place)
    {
        if (place is Leaf { Token.Kind: TokenKind.Quoted } header)
        {
            return string.IsNullOrWhiteSpace(header.Unquoted)
                ? throw new MistakeException(Code.BadColumn, place.Position, "This header is empty. Give the column's header, or its position counted from 1.")
                : [new Column(0, header.Unquoted, 0, place.Position)];
        }

        if (place is Leaf { Token: { Kind: TokenKind.Name, Text: string name } } && draft.Names.Find(name)?.Kind != SymbolKind.Const)
        {
            throw new MistakeException(Code.BadColumn, place.Position, $"A header stands in quotes. Write \"{name}\".");
        }

        Algebra.Matrix positions = evaluator.Evaluate(place);
        draft.Budget.Spend(positions.Count);
        return positions.Entries.Select(entry => new Column(0, null, Numbers.Whole(entry.Constant.Value, place.Position, "a column's position", 1), place.Position));
    }
}
