using StochDsl.Parser.Algebra;
using StochDsl.Parser.Reduction;

namespace StochDsl.Parser.Statements;

/// <summary>What a plan that follows slopes cannot do.</summary>
internal static class NonlinearChecks
{
    /// <summary>Warns of a function whose slope is zero wherever it has one.</summary>
    public static void WarnOfSteps(Draft draft, Expansion value)
    {
        Expansion[] inner = [.. draft.Nodes.Walk(value).Where(used => Variable.IsNode(used.Variable))
            .SelectMany(used => draft.Nodes[used.Variable].Operands)];
        foreach (Term term in inner.Append(value).SelectMany(part => part.Terms))
        {
            foreach (int factor in term.Factors.Where(Variable.IsNode))
            {
                if (draft.Nodes[factor] is Applied { Operation: Operation.Sign or Operation.Round } step && !IsCarried(draft, step, term))
                {
                    string remedy = step.Operation == Operation.Sign
                        ? "Smooth it, as in tanh(v/0.01) for sign(v)."
                        : "Leave the rounding to the plant block, or declare an input 'integer' in an affine model.";
                    draft.Report.Warn(Code.NoSlope, step.Position,
                        $"{step.Name} only jumps, so a plan cannot see that its argument matters, " +
                        $"and may not converge at a jump. {remedy}");
                }
            }
        }
    }

    /// <param name="curved">The first equation of the model that is not affine.</param>
    public static void RefuseSwitches(Problem problem, Report report, Position? curved)
    {
        if (!problem.IsNonlinear || problem.Switches.Select(input => problem.Signals[input]).FirstOrDefault() is not Signal input)
        {
            return;
        }

        string subject = $"{input.Name} switches, and the search for switch positions needs";
        report.Error(Code.NonlinearSwitch, curved ?? problem.Data!.Position, curved is null
            ? $"{subject} a linear model, which 'curve' bends. Remove 'curve', or let {input.Name} take any value."
            : $"{subject} equations that are affine in the signals, which this one is not. " +
                $"Linearise it, with known signals as factors if that helps, or let {input.Name} take any value.");
    }

    /// <summary>In sign(d)*sqrt(abs(d)), the other factor has the slope.</summary>
    private static bool IsCarried(Draft draft, Applied step, Term term)
    {
        IEnumerable<int> SignalsIn(Expansion part) => draft.Nodes.Walk(part).Select(used => used.Variable).Where(Variable.IsSignal);
        int[] others = Array.FindAll(term.Factors, factor => !Variable.IsNode(factor) || !ReferenceEquals(draft.Nodes[factor], step));
        return SignalsIn(new Expansion(Scalar.Zero, [term with { Factors = others }])).Intersect(SignalsIn(step.Operands[0])).Any();
    }
}
