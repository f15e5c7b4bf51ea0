using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>
/// Looks ahead to the <c>initial</c> statements for the value of a known signal. A problem with that signal as a factor is checked at it.
/// </summary>
internal sealed class KnownStarts(Draft draft)
{
    private readonly InitialSides sides = new(draft, inPlant: false);
    private bool isLookingAhead;

    public IReadOnlyList<Statement> Statements { get; set; } = [];

    /// <summary>The mean that the file gives the signal at step 0, or else zero.</summary>
    public double ValueOf(int signal)
    {
        if (isLookingAhead)
        {
            // Only a faulty left side such as 1/d asks for a value here. It is reported in its own turn.
            throw MistakeException.Consequence();
        }

        isLookingAhead = true;
        double? value = null;
        foreach (Statement statement in Statements)
        {
            // A mistake must be reported here, since an undeclared name gets its message only when it is first met.
            draft.Report.Try(statement.Position, () => value ??= ValueIn(statement, signal));
        }

        isLookingAhead = false;
        return value ?? 0;
    }

    private double? ValueIn(Statement statement, int signal)
    {
        Atom[] targets = sides.Targets(statement);
        int place = Array.IndexOf(targets, new Atom(signal, 0));
        if (place < 0)
        {
            return null;
        }

        Expansion[] values = sides.Values(statement, targets.Length);
        Scalar mean = draft.Values.Finite(values[place].Constant, new Steps(0, 0), statement.Value.Position);
        return draft.Values.At(mean, 0);
    }
}
