using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace StochDsl.Tests.Rigs;

/// <summary>next(x) = A x + B u + E w and y = C x + D u, drawn at random. Its signals are called u, y and w.</summary>
internal sealed class RandomPlant
{
    public const double Noise = 0.05;

    private readonly Random random;

    /// <param name="radius">The size of the largest pole.</param>
    public RandomPlant(int seed, int states, int inputs, int outputs, int disturbances, bool feedthrough = false, double radius = 0.9)
    {
        random = new Random(seed);
        A = Draw(states, states);
        A *= radius / A.Evd().EigenValues.Max(pole => pole.Magnitude);
        (B, C, E) = (Draw(states, inputs), Draw(outputs, states), Draw(states, disturbances));
        D = Draw(outputs, inputs) * (feedthrough ? 1 : 0);
        State = Vector<double>.Build.Dense(states);
    }

    public Matrix<double> A { get; }

    public Matrix<double> B { get; }

    public Matrix<double> C { get; }

    public Matrix<double> D { get; }

    public Matrix<double> E { get; }

    public Vector<double> State { get; set; }

    public double InputUnit { get; init; } = 1;

    public double OutputUnit { get; init; } = 1;

    /// <summary>The state at the last row of the newest recording.</summary>
    public Vector<double> LastRecordedState { get; private set; } = null!;

    public double[] LastDisturbance { get; private set; } = [];

    public static string Literal(Matrix<double> matrix) =>
        $"[{string.Join("; ", matrix.EnumerateRows().Select(row => string.Join(", ", row.Select(value => value.ToString("R", CultureInfo.InvariantCulture)))))}]";

    /// <summary>The statements that make this plant a problem's model, starting at a state.</summary>
    public string Model(Vector<double> start) => $$"""
        state x[{{A.RowCount}}]
        model {
          next(x) = {{Literal(A)}}*x + {{Literal(B)}}*u + {{Literal(E)}}*w
          y = {{Literal(C)}}*x + {{Literal(D)}}*u
        }
        initial x = {{Literal(start.ToColumnMatrix())}}
        """;

    public double[] Output(double[]? input = null) => [.. ((C * State) + (D * Scaled(input ?? new double[B.ColumnCount]))) * OutputUnit];

    public void Advance(double[] input)
    {
        LastDisturbance = [.. Normal.Samples(random, 0, Noise).Take(E.ColumnCount)];
        State = (A * State) + (B * Scaled(input)) + (E * Vector<double>.Build.Dense(LastDisturbance));
    }

    /// <summary>A plant that is not stable is started afresh in short experiments, so that its recording stays small.</summary>
    public Recording Record(int rows, int experiments = 1) => Recording.Combine([.. Enumerable.Range(0, experiments).Select(_ => Experiment(rows / experiments))]);

    private static IEnumerable<string> Names(string signal, int size) => Enumerable.Range(1, size).Select(i => $"{signal}[{i}]");

    private Recording Experiment(int rows)
    {
        State = Draw(A.RowCount, 1).Column(0);
        List<double[]> table = [];
        while (table.Count < rows)
        {
            double[] input = [.. ContinuousUniform.Samples(random, -InputUnit, InputUnit).Take(B.ColumnCount)], output = Output(input);
            LastRecordedState = State;
            Advance(input);
            table.Add([.. input, .. output, .. LastDisturbance]);
        }

        IEnumerable<string> names = [.. Names("u", B.ColumnCount), .. Names("y", C.RowCount), .. Names("w", E.ColumnCount)];
        return Recording.FromColumns([.. names.Select((name, i) => (name, table.Select(row => row[i]).ToArray()))]);
    }

    private Vector<double> Scaled(double[] input) => Vector<double>.Build.Dense(input) / InputUnit;

    private Matrix<double> Draw(int rows, int columns) => Matrix<double>.Build.Random(rows, columns, new Normal(0, 1 / Math.Sqrt(columns), random));
}
