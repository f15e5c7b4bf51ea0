using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Automatic;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;
using StochDsl.Runtime.Tests.Assessment;

namespace StochDsl.Runtime.Tests.Identification;

/// <summary>Holds the shortcuts of the fits to plain algebra.</summary>
public class FitNumericsTests
{
    public static TheoryData<int> Seeds => [1, 2, 3, 4, 5, 6];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ShiftedColumnsAndTheirProductsAreThoseOfFilteringEach(int seed)
    {
        (string Name, double[] Values)[] columns = new Rig { Seed = seed, Rows = 400 }.Columns();
        columns[1].Values[100 + (17 * seed)] = double.NaN;
        DataSettings settings = Rig.FirstOrder with { Lag = 8, Automatic = true };
        Samples samples = Selection.Select(Recording.FromColumns(columns), settings);
        RegressionData data = new(samples, new Scaling(samples), new HashSet<int>(), settings, mostRows: 4000);
        Regressor[] regressors = [new(1, 1), new(1, 2), new(1, 3), new(0, 2), new(0, 3), new(0, 4), new(0, 7)];
        NoiseFilter noise = new([.. ((double[])[-0.5, 0.2, 0.1]).Take(seed % 4)], 0.01 * seed);
        double[][] expected = [.. regressors.Select(regressor => noise.Apply(data.Column(regressor), data)), noise.Apply(data.Ones, data)];

        FilteredColumns filtered = new(data, regressors, noise);
        double[][] products = filtered.Products();

        for (int i = 0; i < expected.Length; i++)
        {
            Assert.All(expected[i].Zip(filtered.Columns[i]), pair => Assert.Equal(pair.First, pair.Second, 1e-9));
            Assert.All(Enumerable.Range(0, i + 1), j =>
                Assert.Equal(expected[i].Zip(expected[j], (a, b) => a * b).Sum(), products[i][j], 1e-7));
        }
    }

    /// <summary>Each subset of the limits is tried as the active one. The optimum is the best of the results that keep all.</summary>
    [Theory]
    [MemberData(nameof(Seeds))]
    public void ALimitedStepIsTheBestOverAllActiveSets(int seed)
    {
        const int size = 4, count = 6;
        Random random = new(seed);
        Matrix<double> Draw(int rows, int columns) => CreateMatrix.Dense(rows, columns, (_, _) => random.NextDouble() - 0.5);
        Matrix<double> root = Draw(2 * size, size);
        Matrix<double> hessian = root.TransposeThisAndMultiply(root);
        Vector<double> right = 5 * Draw(size, 1).Column(0);
        StepLimit[] limits = [.. Draw(count, size).ToRowArrays().Select(normal => new StepLimit(normal, -random.NextDouble()))];
        Vector<double> On(StepLimit[] active)
        {
            Matrix<double> system = CreateMatrix.Dense(size + active.Length, size + active.Length, (i, j) =>
                Math.Max(i, j) < size ? hessian[i, j] : Math.Min(i, j) < size ? active[Math.Max(i, j) - size].Normal[Math.Min(i, j)] : 0);
            return system.Solve(CreateVector.DenseOfEnumerable(right.Concat(active.Select(limit => limit.Least)))).SubVector(0, size);
        }

        Vector<double> expected = Enumerable.Range(0, 1 << count)
            .Select(mask => limits.Where((_, i) => ((mask >> i) & 1) == 1).ToArray())
            .Where(active => active.Length <= size)
            .Select(On)
            .Where(step => limits.All(limit => step * CreateVector.Dense(limit.Normal) >= limit.Least - 1e-9))
            .MinBy(step => (step * hessian * step / 2) - (right * step))!;

        double[] found = LimitedStep.Find(new CholeskyFactor(hessian.ToRowArrays()), [.. right], limits);

        Assert.All(expected.Zip(found), pair => Assert.Equal(pair.First, pair.Second, 1e-7));
    }
}
