using MathNet.Numerics.LinearAlgebra;
using StochDsl.Parser.Problems;

namespace StochDsl.Cli.Reports;

/// <summary>Finds where the cost of a step wants each output and state, so that a report can draw it beside them.</summary>
internal sealed class References(Problem problem)
{
    private readonly Quadratic cost = problem.StageCost;

    /// <summary>The reference of a signal by the params, the step of the plan and the known signals, or null if the cost gives it none.</summary>
    public Func<Evaluation, Func<int, double>, double>? Of(int signal)
    {
        Atom[] atoms = problem.Signals[signal].Kind is SignalKind.Output or SignalKind.State ? [new(signal, 0), new(signal, 1)] : [];
        return atoms.Select(atom => OfSquares(atom) ?? OfKink(atom)).FirstOrDefault(reference => reference is not null);
    }

    private bool IsKnown(Atom atom) => problem.Signals[atom.Signal].Kind == SignalKind.Known;

    /// <summary>The least point of the squares that a signal shares with others of its step. It is NaN where there are many.</summary>
    private Func<Evaluation, Func<int, double>, double>? OfSquares(Atom atom)
    {
        List<Atom> group = [atom];
        (Atom Own, Atom Other, Scalar Weight)[] products = [.. cost.Products.SelectMany(term => new[] { (term.Left, term.Right, term.Coefficient), (term.Right, term.Left, term.Coefficient) })];
        for (int i = 0; i < group.Count; i++)
        {
            group.AddRange([.. products.Where(term => term.Own == group[i] && !IsKnown(term.Other)).Select(term => term.Other).Except(group)]);
        }

        products = [.. products.Where(term => group.Contains(term.Own))];
        LinearTerm[] linear = [.. cost.Rest.Terms.Where(term => group.Contains(term.Atom))];
        if (products.Length == 0 || (linear.Length == 0 && !products.Any(term => IsKnown(term.Other))))
        {
            return null;
        }

        return (values, known) =>
        {
            (Matrix<double> hessian, Vector<double> slope) = (Matrix<double>.Build.Dense(group.Count, group.Count), Vector<double>.Build.Dense(group.Count));
            Array.ForEach(linear, term => slope[group.IndexOf(term.Atom)] += values[term.Coefficient]);
            foreach ((Atom own, Atom other, Scalar weight) in products)
            {
                slope[group.IndexOf(own)] += IsKnown(other) ? values[weight] * known(other.Signal) : 0;
                hessian[group.IndexOf(own), Math.Max(group.IndexOf(other), 0)] += IsKnown(other) ? 0 : values[weight];
            }

            Vector<double> sizes = hessian.Diagonal().PointwiseSqrt();
            return hessian.MapIndexed((i, j, value) => value / (sizes[i] * sizes[j])).Determinant() > 1e-9 ? hessian.Solve(-slope)[0] : double.NaN;
        };
    }

    /// <summary>Where the two pieces of abs(y - r) or max(y - r, 0) meet.</summary>
    private Func<Evaluation, Func<int, double>, double>? OfKink(Atom atom)
    {
        bool IsAlone(Kink kink) => kink.Pieces.Count == 2 && kink.Pieces.SelectMany(piece => piece.Terms).Where(term => !IsKnown(term.Atom)).Select(term => term.Atom).Distinct().SequenceEqual([atom]);
        return cost.Kinks.FirstOrDefault(IsAlone) is not Kink { Pieces: [Affine a, Affine b] } ? null : (values, known) =>
        {
            double At(Affine piece, double own) => values[piece.Constant] + piece.Terms.Sum(term => values[term.Coefficient] * (term.Atom == atom ? own : known(term.Atom.Signal)));
            return (At(b, 0) - At(a, 0)) / (At(a, 1) - At(a, 0) - At(b, 1) + At(b, 0));
        };
    }
}
