using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>
/// A flow's equations together with those of its sensitivities: x' = f(x, h) and S' = (∂f/∂x) S + ∂f/∂h. A point is a matrix
/// with a row for each continuous signal, which holds its value and then its slope in each of the flow's columns.
/// </summary>
internal sealed class RateEquations
{
    private readonly Formulation formulation;
    private readonly Pattern pattern;
    private readonly int[] columns;
    private readonly double[] values, held, rates, slopes;

    /// <summary>For each slope, where its rate's row and its column's row begin in a point.</summary>
    private readonly (int Row, int Column)[] places;

    /// <summary>Where each row of the pattern has its diagonal entry, or -1.</summary>
    private readonly int[] diagonal;

    public RateEquations(Arena arena, Formulation formulation, FlowInfo flow)
    {
        this.formulation = formulation;
        pattern = flow.Slopes;
        columns = [.. flow.Columns];
        Signals = flow.Rows.Count;
        Stride = Pad(1 + columns.Length);
        values = new double[Signals];
        held = new double[flow.HeldValues];
        rates = new double[Signals];
        slopes = new double[pattern.Count];
        places = [.. pattern.RowOf.Zip(pattern.Indices, (row, column) => (row * Stride, column * Stride))];
        diagonal = [.. Enumerable.Range(0, Signals)
            .Select(row => pattern.Row(row).IndexOf(row) is >= 0 and int at ? pattern.Starts[row] + at : -1)];

        // What is held has a row too, whose sensitivity stays 1, so that one product serves both parts of S'.
        Point = arena.Vector(columns.Length * Stride);
        for (int column = Signals; column < columns.Length; column++)
        {
            Point[(column * Stride) + 1 + column] = 1;
        }
    }

    public int Signals { get; }

    /// <summary>The padded length of a row.</summary>
    public int Stride { get; }

    /// <summary>The entries of a point.</summary>
    public int Length => Signals * Stride;

    /// <summary>Where <see cref="Evaluate"/> is taken.</summary>
    public Vec Point { get; }

    public int Phase { get; private set; }

    /// <summary>The rate at which the fastest signal relaxes by itself, at the last evaluation. No choice of units changes it.</summary>
    public double FastestDecay()
    {
        double fastest = 0;
        foreach (int entry in diagonal)
        {
            fastest = entry < 0 ? fastest : Max(-slopes[entry], fastest);
        }

        return fastest;
    }

    /// <summary>Writes the point at which a step begins.</summary>
    [MethodImpl(Inline)]
    public void LoadStart(ReadOnlySpan<double> stage, Vec start)
    {
        Clear(start, Length);
        for (int i = 0; i < Signals; i++)
        {
            start[i * Stride] = stage[columns[i]];
            start[(i * Stride) + 1 + i] = 1;
        }
    }

    [MethodImpl(Inline)]
    public void BeginPhase(int phase, ReadOnlySpan<double> paramValues, int step, ReadOnlySpan<double> sizes, ReadOnlySpan<double> stage)
    {
        Phase = phase;
        formulation.Hold(phase, paramValues, step, sizes, stage, held);
    }

    [MethodImpl(Hot)]
    public void Evaluate(Vec result)
    {
        Vec point = Point;
        nint stride = Stride;
        double[] x = values, slopesOf = slopes;
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = point[i * stride];
        }

        formulation.Rates(Phase, x, held, rates, slopesOf);
        ReadOnlySpan<(int Row, int Column)> entries = places;
        for (nint block = 0; block < stride; block += Width)
        {
            Vec from = point.From(block), to = result.From(block);
            for (int i = 0; i < x.Length; i++)
            {
                to.At(i * stride) = default;
            }

            for (int p = 0; p < entries.Length; p++)
            {
                ref Lanes sum = ref to.At(entries[p].Row);
                sum = MulAdd(All(slopesOf[p]), from.At(entries[p].Column), sum);
            }
        }

        // The products have also been taken of the values, whose place the rates take.
        Lanes withoutValue = Of(0, 1, 1, 1);
        for (int i = 0; i < x.Length; i++)
        {
            result.At(i * stride) = MulAdd(result.At(i * stride), withoutValue, First(rates[i]));
        }
    }

    /// <summary>Writes I - factor · ∂f/∂x, at the last evaluation.</summary>
    [MethodImpl(Hot)]
    public void WriteIterationMatrix(double factor, Table<double> matrix)
    {
        Array.Clear(matrix.All);
        for (int i = 0; i < Signals; i++)
        {
            matrix[i, i] = 1;
            for (int p = pattern.Starts[i]; p < pattern.Starts[i + 1] && pattern.Indices[p] < Signals; p++)
            {
                matrix[i, pattern.Indices[p]] -= factor * slopes[p];
            }
        }
    }
}
