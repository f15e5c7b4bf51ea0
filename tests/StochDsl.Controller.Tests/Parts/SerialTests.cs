using MathNet.Numerics.LinearAlgebra;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Tests.Parts;

/// <summary>It changes MathNet's global settings, so nothing runs beside it.</summary>
[Collection(nameof(SerialTests))]
[CollectionDefinition(nameof(SerialTests), DisableParallelization = true)]
public class SerialTests
{
    [Theory]
    [InlineData(40, 7, 7)]
    [InlineData(7, 40, 7)]
    [InlineData(30, 12, 4)]
    public void TheFactorsAreOrthogonalAndGiveTheMatrix(int rows, int columns, int rank)
    {
        Matrix<double> a = Matrix<double>.Build.Random(rows, rank, seed: 1) * Matrix<double>.Build.Random(rank, columns, seed: 2);

        ThinSvd svd = ThinSvd.Of(a);

        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(svd.Values.Length);
        Assert.Equal(rank, svd.Rank(1e-12));
        Assert.All([(svd.U * Matrix<double>.Build.DenseOfDiagonalArray(svd.Values) * svd.V.Transpose()) - a, (svd.U.Transpose() * svd.U) - identity, (svd.V.Transpose() * svd.V) - identity],
            error => Assert.InRange(error.InfinityNorm(), 0, 1e-11));
    }

    [Fact]
    public void AnIterationThatFailsIsNoExceptionOfTheLibrary() =>
        Assert.Throws<ArithmeticException>(() => ThinSvd.Of(Matrix<double>.Build.Dense(5, 4, (i, j) => i == j ? double.NaN : 1)));

    [Theory]
    [InlineData("lag 30; hankel 1500; regularize l2 1; slack l2 1e4")]
    [InlineData("lag 100")]
    [InlineData("")]
    public void LearningLeavesMathNetsThreadsAlone(string settings)
    {
        (TaskScheduler usual, int threads, WatchingScheduler watching) = (MathNet.Numerics.Control.TaskScheduler, MathNet.Numerics.Control.MaxDegreeOfParallelism, new());
        (MathNet.Numerics.Control.TaskScheduler, MathNet.Numerics.Control.MaxDegreeOfParallelism) = (watching, 4);
        try
        {
            ProcessPlant plant = ProcessPlant.Named("slow sensor") with { Rows = 1500, Hold = 2 };
            ((DataController)Problems.Create(plant.Problem(settings), plant.Record(seed: 1))).Assess(plant.Record(seed: 2));
            Assert.Equal("", watching.Caller);

            _ = Matrix<double>.Build.Dense(200, 200, 1).Power(2);
            Assert.NotEqual("", watching.Caller);
        }
        finally
        {
            (MathNet.Numerics.Control.TaskScheduler, MathNet.Numerics.Control.MaxDegreeOfParallelism) = (usual, threads);
        }
    }

    private sealed class WatchingScheduler : TaskScheduler
    {
        public string Caller { get; private set; } = "";

        protected override IEnumerable<Task> GetScheduledTasks() => [];

        protected override void QueueTask(Task task) => ThreadPool.QueueUserWorkItem(_ => TryExecuteTask(task));

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued)
        {
            Caller = new System.Diagnostics.StackTrace().GetFrames().Select(frame => frame.GetMethod()).First(method => method?.DeclaringType?.Namespace?.StartsWith("StochDsl", StringComparison.Ordinal) is true
                && method.DeclaringType != GetType())!.Name;
            return TryExecuteTask(task);
        }
    }
}
