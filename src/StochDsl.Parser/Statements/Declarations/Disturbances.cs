using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Statements;

/// <summary>Gives each component of a disturbance its distribution.</summary>
internal static class Disturbances
{
    public static List<Disturbance> Read(Draft draft, Outline outline)
    {
        var disturbances = new List<Disturbance>();
        foreach (Statement statement in outline.File.All("disturbance"))
        {
            draft.Report.Try(statement.Position, () => disturbances.AddRange(Read(draft, outline, statement)));
        }

        return disturbances;
    }

    private static List<Disturbance> Read(Draft draft, Outline outline, Statement statement)
    {
        int[] signals = [.. statement.Names
            .SelectMany(declared => (draft.Names.Find(declared.Name.Text) is { Kind: SymbolKind.Signal, Value: Matrix value } ? value : throw MistakeException.Consequence()).Entries)
            .Select(entry => Variable.Atom(entry.Terms[0].Factors[0]).Signal)];
        Position position = statement.Value.Position;
        if (statement.Value is Leaf { Token.Text: "residuals" } && draft.Names.Find("residuals") is null)
        {
            string? fault = outline.Model is not null ? "a model has none" : outline.Data?.Body.All("measured").Count > 0 ? "a measured disturbance leaves none" : null;
            return fault is null
                ? [.. signals.Select(signal => new Disturbance(signal, null))]
                : throw new MistakeException(Code.NoResiduals, position, $"Residuals come from fitting a recording, and {fault}. Give a distribution such as normal(0, 0.1).");
        }

        var evaluator = new Evaluator(draft, new Scope("the distribution of a disturbance", Allowed.Varying | Allowed.Sources));
        string names = Wording.List(statement.Names.Select(declared => declared.Name.Text));
        Expansion[] values = evaluator.AsVector(evaluator.Evaluate(statement.Value), signals.Length, position, names);
        return [.. signals.Select((signal, i) => new Disturbance(signal, draft.Sources.ToPolynomial(values[i], draft.Stages, position)))];
    }
}
