set(sources backend_test.cpp backoff_test.cpp condition_test.cpp fork_join_test.cpp
            optimisations_test.cpp per_processor_test.cpp scheduler_test.cpp sync_test.cpp
            task_test.cpp)
set(libraries regatta::threads)
if(TARGET regatta_native_threads)
  list(APPEND sources native_test.cpp)
  list(APPEND libraries regatta_native_threads)
endif()
regatta_add_test(threads SOURCES ${sources} LIBRARIES ${libraries} ONE_CORE)
target_include_directories(threads_test PRIVATE ${PROJECT_SOURCE_DIR}/runtimes/threads/src)

regatta_add_compile_fail_tests(rules.cpp regatta::threads
  READ_OUTSIDE_SYNC "a shared object is reachable only inside sync"
  WRITE_OUTSIDE_SYNC "a shared object is reachable only inside sync"
  COPY_SHARED "a shared object cannot be copied"
  OVERWRITE_SHARED "a shared object cannot be overwritten"
  OVERWRITE_NESTED "a nested shared object cannot be overwritten"
  WRITE_READ_ONLY "a read-only shared object cannot be written"
  SHARE_POINTER "a shared object may point only to shared objects"
  POINTER_INTO_TASK "no raw pointer goes into a task"
  NESTED_POINTER_INTO_TASK "no raw pointer goes into a task"
  LOCAL_INTO_TASK "no raw pointer goes into a task"
  CAPTURE_IN_TASK "captures nothing"
  RETURN_ADDRESS "no address may escape a sync"
  RETURN_REFERENCE "no address may escape a sync"
  COPY_HANDLE "no address may escape a sync")
