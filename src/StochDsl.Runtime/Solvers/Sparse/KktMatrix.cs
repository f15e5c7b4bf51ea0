using System.Runtime.CompilerServices;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>
/// The Newton matrix of the whole cone program, with P + ρ A'A + G' diag(weights) G for the variables.
/// A'A changes no solution, and gives every variable a pivot of its own. Each cone's rank-one part G'ŵ has one extra unknown.
/// </summary>
internal sealed class KktMatrix : ISymmetricColumns
{
    /// <summary>Gives a pivot to directions that neither the cost nor a bound feels.</summary>
    private const double Ridge = 1e-13;

    private readonly ScaledMatrix p, a, g;
    private readonly int[] order, coneStarts, coneOf;
    private readonly int variables, firstCone;

    public KktMatrix(ProgramWriter program, ScaledMatrix p, ScaledMatrix a, ScaledMatrix g)
    {
        (this.p, this.a, this.g) = (p, a, g);
        (variables, firstCone) = (program.VariableTurns.Count, program.VariableTurns.Count + program.EqualityTurns.Count);
        Turn[] turns = [.. program.VariableTurns, .. program.EqualityTurns, .. program.ConeSizes.Select(_ => Turn.Last(Phase.Equality))];
        order = [.. Enumerable.Range(0, turns.Length).OrderBy(unknown => turns[unknown])];
        Places = [.. Enumerable.Range(0, turns.Length).OrderBy(place => order[place])];
        coneOf = [.. program.Sides.Select(_ => -1), .. program.ConeSizes.SelectMany((size, cone) => Enumerable.Repeat(cone, size))];
        coneStarts = [.. Enumerable.Range(0, coneOf.Length + 1).Where(row => row == coneOf.Length || coneOf[row] != (row > 0 ? coneOf[row - 1] : -1))];
        (Weights, Directions, ConePivots) = (new double[coneOf.Length], new double[coneOf.Length], new double[program.ConeSizes.Count]);
    }

    public int Size => order.Length;

    /// <summary>Where the variables, then the equalities, then the cones stand in the order of elimination.</summary>
    public int[] Places { get; }

    /// <summary>For each row of G.</summary>
    public double[] Weights { get; }

    /// <summary>ŵ, for each row of G that lies in a cone.</summary>
    public double[] Directions { get; }

    public double[] ConePivots { get; }

    public double Rho { get; set; }

    public bool IsPositive(int column) => order[column] < variables;

    [MethodImpl(Hot)]
    public void List<TSink>(int column, TSink sink)
        where TSink : struct, IEntrySink
    {
        int unknown = order[column];
        if (unknown >= firstCone)
        {
            sink.Add(column, ConePivots[unknown - firstCone]);
            for (int row = coneStarts[unknown - firstCone]; row < coneStarts[unknown - firstCone + 1]; row++)
            {
                AddRow(g, row, Directions[row], sink);
            }
        }
        else if (unknown >= variables)
        {
            AddRow(a, unknown - variables, 1, sink);
        }
        else
        {
            ListVariable(column, unknown, sink);
        }
    }

    [MethodImpl(Hot)]
    private void ListVariable<TSink>(int column, int variable, TSink sink)
        where TSink : struct, IEntrySink
    {
        sink.Add(column, Ridge);
        AddRow(p, variable, 1, sink);
        for (int at = p.Starts[variable]; at < p.Starts[variable + 1] && p.Rows[at] < variable; at++)
        {
            sink.Add(Places[p.Rows[at]], p.Values[at]);
        }

        for (int at = a.Starts[variable]; at < a.Starts[variable + 1]; at++)
        {
            AddRow(a, a.Rows[at], Rho * a.Values[at], sink);
            sink.Add(Places[variables + a.Rows[at]], a.Values[at]);
        }

        for (int at = g.Starts[variable]; at < g.Starts[variable + 1]; at++)
        {
            int row = g.Rows[at];
            AddRow(g, row, Weights[row] * g.Values[at], sink);
            if (coneOf[row] >= 0)
            {
                sink.Add(Places[firstCone + coneOf[row]], Directions[row] * g.Values[at]);
            }
        }
    }

    [MethodImpl(Inline)]
    private void AddRow<TSink>(ScaledMatrix matrix, int row, double factor, TSink sink)
        where TSink : struct, IEntrySink
    {
        foreach ((int variable, int position) in matrix.Row(row))
        {
            sink.Add(Places[variable], factor * matrix.Values[position]);
        }
    }
}
