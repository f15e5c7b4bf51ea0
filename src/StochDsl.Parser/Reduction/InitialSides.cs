using StochDsl.Parser.Algebra;
using StochDsl.Parser.Syntax;

namespace StochDsl.Parser.Reduction;

/// <summary>
/// Evaluates the two sides of an <c>initial</c> statement. One that is read twice gives the same mistake twice, which is reported once.
/// </summary>
internal sealed class InitialSides(Draft draft, bool inPlant)
{
    private readonly Scope scope =
        new("an initial value", Allowed.Varying | Allowed.Sources) { InPlant = inPlant, Once = true, AtStart = true };

    public Atom[] Targets(Statement statement)
    {
        var evaluator = new Evaluator(draft, scope with { Allowed = Allowed.Varying | Allowed.Signals });
        return evaluator.Targets(statement.Target!, "initial x = [1; 0] or initial prev(u) = 0");
    }

    /// <summary>The right side, with one entry for each of so many targets.</summary>
    public Expansion[] Values(Statement statement, int targets)
    {
        var evaluator = new Evaluator(draft, scope);
        return evaluator.AsVector(evaluator.Evaluate(statement.Value), targets, statement.Value.Position, "the left side");
    }
}
